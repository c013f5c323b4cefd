! The CSP basis from a Jacobian, with the fast modes first. J alone gives no dA/dt.
!
!     csp-oracle check examples/csp.f90 --call "csp(J, N, n_fast, order, A, B)"
!
! DECLARATION = {"time_derivative": false, "max_slow": 50, "max_fast": 50}
module refinement
  use iso_fortran_env, only: dp => real64
  implicit none
contains

  subroutine csp(J, N, M, order, A, B)
    integer, intent(in) :: N, M, order
    real(dp), intent(in) :: J(N, N)
    real(dp), intent(out) :: A(N, N), B(N, N)
    real(dp) :: I(N, N), Lambda(N, N), U(N, N), L(N, N), tau(M, M)
    integer :: q

    I = identity(N)
    A = cshift(I, -M, dim=2)
    B = transpose(A)
    U = 0
    L = 0
    do q = 1, order
      Lambda = matmul(B, matmul(J, A))
      tau = inverse(Lambda(:M, :M))
      U(:M, M + 1:) = matmul(tau, Lambda(:M, M + 1:))
      L(M + 1:, :M) = matmul(Lambda(M + 1:, :M), tau)
      A = matmul(matmul(A, I - U), I + L)
      B = matmul(matmul(I - L, I + U), B)
    end do
  end subroutine

  function identity(n)
    integer, intent(in) :: n
    real(dp) :: identity(n, n)
    integer :: k

    identity = 0
    do k = 1, n
      identity(k, k) = 1
    end do
  end function

  ! Gaussian elimination. The rows are weighed first, or the units would choose the pivots.
  function inverse(matrix) result(X)
    real(dp), intent(in) :: matrix(:, :)
    real(dp), dimension(size(matrix, 1), size(matrix, 1)) :: X, T
    real(dp), dimension(size(matrix, 1)) :: w, sums
    integer :: n, k, row, pivot

    n = size(matrix, 1)
    T = abs(matrix)
    w = 1
    do k = 1, 1000
      sums = w * matmul(T, 1 / matmul(w, T))
      w = w / sums
      if (all(abs(sums - 1) <= 0.1)) exit
    end do
    T = spread(w, 2, n) * matrix
    X = spread(w, 2, n) * identity(n)
    do k = 1, n
      pivot = k - 1 + maxloc(abs(T(k:, k)), dim=1)
      if (pivot /= k) then
        T([k, pivot], :) = T([pivot, k], :)
        X([k, pivot], :) = X([pivot, k], :)
      end if
      do row = k + 1, n
        X(row, :) = X(row, :) - T(row, k) / T(k, k) * X(k, :)
        T(row, :) = T(row, :) - T(row, k) / T(k, k) * T(k, :)
      end do
    end do
    do k = n, 1, -1
      X(k, :) = (X(k, :) - matmul(T(k, k + 1:), X(k + 1:, :))) / T(k, k)
    end do
  end function
end module
