"""The command line. Each command is one call of the Python interface."""

import io
import json
import os
import signal
import sys
from contextlib import redirect_stdout, suppress
from tempfile import TemporaryDirectory
from typing import NoReturn

from csp_oracle.cli import (  # noqa: F401 (commands)
    checking,
    compare,
    files,
    models,
    modes,
    simplify,
    studies,
)
from csp_oracle.cli.common import app, complain_of
from csp_oracle.cli.output import Output
from csp_oracle.cli.outputs import Outputs
from csp_oracle.support.errors import Inconclusive, InputError, Setback
from csp_oracle.support.memory import rare_collections


def _stop(error: Setback, outputs: Outputs) -> NoReturn:
    if "--json" in sys.argv:
        fields = {"verdict": "inconclusive", "reason": str(error)}
        if isinstance(error, InputError):
            fields = {"error": str(error)}
        with suppress(InputError):
            Output(sys.stdout).write(json.dumps({"version": 1, **fields}) + "\n")
    outputs.report(str(error))
    sys.exit(complain_of(error))


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console has no ε
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that children are cleaned up
    sys.set_int_max_str_digits(100_000)  # exact numbers within our limits pass the default
    # Matrices here are tiny, and idle BLAS threads take the cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Cantera's integrator would print its warnings into the JSON.
    os.environ.setdefault("SUNLOGGER_WARNING_FILENAME", os.devnull)
    outputs = Outputs(sys.argv[2:])
    try:
        if not {"-h", "--help"} & set(sys.argv):
            outputs.withdraw()
            outputs.require_no_inputs()
        with TemporaryDirectory() as scratch:  # or Hypothesis leaves its cache in the user's folder
            os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)
            with redirect_stdout(Output(sys.stdout)), rare_collections():
                app(prog_name="csp-oracle")
    except (InputError, Inconclusive) as error:
        _stop(error, outputs)
