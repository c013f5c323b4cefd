function [A, B] = csp(J, n_fast, order)
  % The CSP basis from a Jacobian, with the fast modes first. J alone gives no dA/dt.
  %
  %   csp-oracle check examples/csp.m --call "[A, B] = csp(J, n_fast, order)" --declare '{"time_derivative": false}'
  N = size(J, 1);
  fast = 1:n_fast;
  slow = n_fast + 1:N;
  I = eye(N);
  A = circshift(I, n_fast, 2);
  B = A';
  for q = 1:order
    Lambda = B * (J * A);
    tau = balanced_inverse(Lambda(fast, fast));
    U = zeros(N);
    L = zeros(N);
    U(fast, slow) = tau * Lambda(fast, slow);
    L(slow, fast) = Lambda(slow, fast) * tau;
    A = A * (I - U) * (I + L);
    B = (I - L) * (I + U) * B;
  end
end

function X = balanced_inverse(M)
  % Weigh the rows first, or the units would choose the pivots.
  w = ones(size(M, 1), 1);
  for sweep = 1:1000
    sums = w .* (abs(M) * (1 ./ (abs(M)' * w)));
    w = w ./ sums;
    if all(abs(sums - 1) <= 0.1)
      break
    end
  end
  X = inv(w .* M) .* w';
end
