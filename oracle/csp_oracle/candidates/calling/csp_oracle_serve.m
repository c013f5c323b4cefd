function csp_oracle_serve()
  % Calls the user's function for in_matlab.py, which describes the messages.
  % That function may close all files, so each message opens its own. It may also have any plain
  % name, so ours have a prefix.
  name = getenv('CSP_ORACLE_FUNCTION');
  addpath(getenv('CSP_ORACLE_HOME'), '-end');
  try
    csp_oracle_put({0, nargin(name), nargout(name)});
  catch problem
    csp_oracle_put({1, double(problem.message)});
    return
  end
  f = str2func(name);
  while true
    request = csp_oracle_get();
    if isempty(request)
      return
    end
    results = cell(1, request{1});
    try
      [results{:}] = f(request{2:end});
      reply = [{0}, results];
    catch problem
      text = ['an error', csp_oracle_place(problem, name), ': ', problem.message];
      reply = {1 + csp_oracle_is_unknown(problem), double(text)};
    end
    csp_oracle_put(reply);
  end
end

function answer = csp_oracle_is_unknown(problem)
  % This program lacks a function, or a way to call one, that the other may have.
  kinds = {'Octave:undefined-function', 'Octave:invalid-fun-call', 'MATLAB:UndefinedFunction'};
  % Octave gives no identifier to a function that it fails to find by a name or a handle.
  words = '^(feval: function .* not found|invalid function handle|\w+: invalid function NAME)';
  answer = any(strcmp(problem.identifier, kinds)) || ~isempty(regexp(problem.message, words, 'once'));
end

function text = csp_oracle_place(problem, name)
  text = '';
  for frame = problem.stack(:)'
    [~, stem] = fileparts(frame.file);
    if strcmp(stem, name)
      text = sprintf(' at %s.m:%d', name, frame.line);
      return
    end
  end
end

function values = csp_oracle_get()
  in = fopen(getenv('CSP_ORACLE_IN'), 'r');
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
      values{k} = @(x) csp_oracle_call_back(value, x);
    elseif head(1) == 3
      values{k} = struct();
      for column = 1:head(3)
        values{k}.(strtrim(char(value(2:end, column)'))) = value(1, column);
      end
    else
      values{k} = value;
    end
  end
  fclose(in);
end

function value = csp_oracle_call_back(number, x)
  csp_oracle_put({-number, x});
  reply = csp_oracle_get();
  if reply{1} ~= 0
    error('rhs and jacobian take one state, a vector of N numbers');
  end
  value = reply{2};
end

function csp_oracle_put(values)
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
  out = fopen(getenv('CSP_ORACLE_OUT'), 'w');
  fwrite(out, numbers, 'double');
  fclose(out);
end
