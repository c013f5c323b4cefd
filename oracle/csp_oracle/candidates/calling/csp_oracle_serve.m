function csp_oracle_serve()
  % Calls the user's function for in_matlab.py, which describes the messages.
  in = fopen(getenv('CSP_ORACLE_IN'), 'r');
  out = fopen(getenv('CSP_ORACLE_OUT'), 'w');
  name = getenv('CSP_ORACLE_FUNCTION');
  addpath(getenv('CSP_ORACLE_HOME'), '-end');
  try
    put(out, {0, nargin(name), nargout(name)});
  catch problem
    put(out, {1, double(problem.message)});
    return
  end
  f = str2func(name);
  while true
    request = get_message(in, out);
    if isempty(request)
      return
    end
    results = cell(1, request{1});
    try
      [results{:}] = f(request{2:end});
      reply = [{0}, results];
    catch problem
      reply = {1 + is_unknown(problem), double(['an error', place(problem, name), ': ', problem.message])};
    end
    put(out, reply);
  end
end

function answer = is_unknown(problem)
  % This program lacks a function, or a way to call one, that the other may have.
  kinds = {'Octave:undefined-function', 'Octave:invalid-fun-call', 'MATLAB:UndefinedFunction'};
  answer = any(strcmp(problem.identifier, kinds));
end

function text = place(problem, name)
  text = '';
  for frame = problem.stack(:)'
    [~, stem] = fileparts(frame.file);
    if strcmp(stem, name)
      text = sprintf(' at %s.m:%d', name, frame.line);
      return
    end
  end
end

function values = get_message(in, out)
  values = cell(1, sum(fread(in, 1, 'double')));
  for k = 1:numel(values)
    head = fread(in, 3, 'double');
    count = head(2) * head(3);
    parts = fread(in, 2 * count, 'double');
    value = reshape(parts(1:count), head(2), head(3));
    if any(parts(count + 1:end))
      value = complex(value, reshape(parts(count + 1:end), head(2), head(3)));
    end
    if head(1) == 1
      values{k} = @(x) call_back(in, out, value, x);
    elseif head(1) == 3
      values{k} = struct();
      for column = 1:head(3)
        values{k}.(strtrim(char(value(2:end, column)'))) = value(1, column);
      end
    else
      values{k} = value;
    end
  end
end

function value = call_back(in, out, number, x)
  put(out, {-number, x});
  reply = get_message(in, out);
  if reply{1} ~= 0
    error('rhs and jacobian take one state, a vector of N numbers');
  end
  value = reply{2};
end

function put(out, values)
  numbers = numel(values);
  for k = 1:numel(values)
    value = values{k};
    if (isnumeric(value) || islogical(value)) && ndims(value) == 2
      value = double(full(value));
      numbers = [numbers; 0; size(value)'; real(value(:)); imag(value(:))];
    else
      numbers = [numbers; 2; 0; 0];
    end
  end
  fwrite(out, numbers, 'double');
  if exist('OCTAVE_VERSION', 'builtin')  % MATLAB flushes by itself
    fflush(out);
  end
end
