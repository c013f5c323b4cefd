% CSP in the MATLAB language, speaking the protocol of docs/reference/protocol.md. It was run in Octave only.
%
%     csp-oracle check "octave-cli -q examples/csp_client.m"
%
% A matrix along the trajectory is held as its Taylor series in time, one term a cell, so dA/dt is
% exact. JSON is read and written by hand, since jsondecode and jsonencode may change last digits.
1; % Octave takes a file that starts with a function for no script

function values = numbers(line, key)
    % All the numbers under a key, in one column.
    text = line(strfind(line, ['"' key '":']) + numel(key) + 3:end);
    text = text(1:find(text == '"' | text == '}', 1) - 1);
    text(text == '[' | text == ']' | text == ',') = ' ';
    values = sscanf(text, '%f');
end

function text = as_json(matrix)
    row = ['[' repmat('%.17g,', 1, size(matrix, 2) - 1) '%.17g],'];
    text = sprintf(row, matrix.');
    text = ['[' text(1:end - 1) ']'];
end

function c = product(a, b)
    c = cell(1, min(numel(a), numel(b)));
    for k = 1:numel(c)
        c{k} = 0;
        for i = 1:k
            c{k} = c{k} + a{i} * b{k + 1 - i};
        end
    end
end

function b = inverse(a)
    % Weigh rows and columns until each sums to about 1, or the units would choose the pivots.
    sizes = abs(a{1});
    weights = ones(size(sizes, 1), 1);
    for sweep = 1:1000
        sums = weights .* (sizes * (1 ./ (sizes.' * weights)));
        weights = weights ./ sums;
        if ~any(abs(sums - 1) > 0.1), break; end
    end
    [balanced, ~] = inv(weights .* a{1}); % the second result keeps Octave from warning
    b = {balanced .* weights.'};
    for k = 2:numel(a)
        rest = product(a(2:k), b);
        b{k} = -b{1} * rest{end};
    end
end

function b = each(operation, varargin)
    b = cellfun(operation, varargin{:}, 'UniformOutput', false);
end

function b = d_dt(a)
    b = each(@times, a(2:end), num2cell(1:numel(a) - 1));
end

function series = monomials(flow, powers)
    % One monomial a row and one term a column, given the same of the variables.
    series = zeros(size(powers, 1), size(flow, 2));
    series(:, 1) = 1;
    for i = 1:size(flow, 1)
        multiplier = triu(toeplitz(flow(i, :)));
        for p = 1:max(powers(:, i))
            chosen = powers(:, i) >= p;
            series(chosen, :) = series(chosen, :) * multiplier;
        end
    end
end

function J = jacobian_series(line, terms)
    flow = numbers(line, 'x');
    N = numel(flow);
    equation = numbers(line, 'equation') + 1;
    coefficient = numbers(line, 'coefficient');
    powers = reshape(numbers(line, 'powers'), N, []).';
    for k = 1:terms - 1
        series = monomials(flow, powers);
        flow(:, k + 1) = accumarray(equation, coefficient .* series(:, k), [N 1]) / k;
    end
    [monomial, variable, exponent] = find(powers); % every other derivative is zero
    lowered = powers(monomial, :) - (variable(:) == 1:N);
    slopes = coefficient(monomial(:)) .* exponent(:) .* monomials(flow, lowered);
    places = [equation(monomial(:)), variable(:)];
    J = each(@(slope) accumarray(places, slope, [N N]), num2cell(slopes, 1));
end

function [A, B] = basis(J, m, n)
    % One iteration for each term of J after the first.
    I = each(@(a) zeros(m + n), J);
    I{1} = full(eye(m + n));
    A = each(@(a) circshift(a, n, 2), I); % fast modes first
    B = each(@transpose, A);
    fast = 1:n;
    slow = n + 1:n + m;
    for terms = numel(J) - 1:-1:1
        I = I(1:terms);
        Lambda = product(B, each(@minus, product(J(1:terms), A), d_dt(A)));
        block = @(rows, columns) each(@(a) a(rows, columns), Lambda);
        fast_inverse = inverse(block(fast, fast));
        U = each(@(a) [zeros(n), a; zeros(m, n + m)], product(fast_inverse, block(fast, slow)));
        L = each(@(a) [zeros(n, n + m); a, zeros(m)], product(block(slow, fast), fast_inverse));
        A = product(product(A, each(@minus, I, U)), each(@plus, I, L));
        B = product(product(each(@minus, I, L), each(@plus, I, U)), B);
    end
    A = A{1};
    B = B{1};
end

while true
    try
        line = input('', 's'); % in Octave, fgetl(stdin) waits for more than the line
    catch
        break % the input has ended
    end
    if ~isempty(strfind(line, '"request":"hello"'))
        reply = ['"protocol":1,"provides":["basis"],' ...
                 '"declaration":{"methods":["csp"],"max_slow":50,"max_fast":50}'];
    elseif isempty(strfind(line, '"powers":'))
        reply = '"declined":"the model is no polynomial"';
    else
        J = jacobian_series(line, numbers(line, 'order') + 1);
        [A, B] = basis(J, numbers(line, 'n_slow'), numbers(line, 'n_fast'));
        reply = ['"A":' as_json(A) ',"B":' as_json(B)];
    end
    fprintf('{"id":%d,%s}\n', numbers(line, 'id'), reply);
    if exist('OCTAVE_VERSION', 'builtin'), fflush(stdout); end
end
