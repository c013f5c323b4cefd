! CSP in Fortran, speaking the protocol of docs/reference/protocol.md.
!
!     gfortran -O2 -o csp_fortran examples/csp.f90 && csp-oracle check ./csp_fortran --order 3
!
! A matrix along the trajectory is held as its Taylor series in time, a(row, column, term).
program csp
  use iso_fortran_env, only: dp => real64, output_unit
  implicit none
  character(len=:), allocatable :: line
  integer, allocatable :: equation(:), powers(:, :)
  real(dp), allocatable :: coefficient(:), A(:, :, :), B(:, :, :)
  integer :: m, n

  do while (read_line())
    write (*, '(a,i0)', advance='no') '{"id":', whole('"id"')
    if (index(line, '"hello"') > 0) then
      call put(',"protocol":1,"provides":["basis"],"declaration":')
      call put('{"methods":["csp"],"max_slow":50,"max_fast":50}')
    else
      m = whole('"n_slow"')
      n = whole('"n_fast"')
      equation = nint(numbers('"equation"')) + 1
      coefficient = numbers('"coefficient"')
      powers = reshape(nint(numbers('"powers"')), [m + n, size(equation)])
      call basis(numbers('"x"'), whole('"order"'))
      call put_matrix('A', A(:, :, 1))
      call put_matrix('B', B(:, :, 1))
    end if
    write (*, '(a)') '}'
    flush (output_unit)
  end do

contains

  subroutine basis(x, order)
    real(dp), intent(in) :: x(:)
    integer, intent(in) :: order
    real(dp), dimension(m + n, m + n, order + 1) :: J, I, Lambda, U, L
    real(dp) :: fast_inverse(n, n, order + 1)
    integer :: k
    J = jacobian(x, order + 1)
    I = 0
    U = 0
    L = 0
    do k = 1, m + n
      I(k, k, 1) = 1
    end do
    A = cshift(I, m, dim=2)  ! fast modes first
    B = cshift(I, m, dim=1)
    do k = 1, order
      Lambda = times(B, times(J, A) - d_dt(A))
      fast_inverse = inverse(Lambda(:n, :n, :))
      U(:n, n + 1:, :) = times(fast_inverse, Lambda(:n, n + 1:, :))
      L(n + 1:, :n, :) = times(Lambda(n + 1:, :n, :), fast_inverse)
      A = times(times(A, I - U), I + L)
      B = times(times(I - L, I + U), B)
    end do
  end subroutine

  function jacobian(x, terms) result(J)
    real(dp), intent(in) :: x(:)
    integer, intent(in) :: terms
    real(dp) :: J(m + n, m + n, terms), path(m + n, terms), part(terms)
    integer :: k, t, v, lowered(m + n)
    path = 0
    path(:, 1) = x
    do k = 1, terms - 1
      do t = 1, size(equation)
        part = coefficient(t)*monomial(path, powers(:, t))
        path(equation(t), k + 1) = path(equation(t), k + 1) + part(k)/k
      end do
    end do
    J = 0
    do t = 1, size(equation)
      do v = 1, m + n
        if (powers(v, t) == 0) cycle
        lowered = powers(:, t)
        lowered(v) = lowered(v) - 1
        part = coefficient(t)*powers(v, t)*monomial(path, lowered)
        J(equation(t), v, :) = J(equation(t), v, :) + part
      end do
    end do
  end function

  function monomial(path, exponents) result(series)
    real(dp), intent(in) :: path(:, :)
    integer, intent(in) :: exponents(:)
    real(dp) :: series(size(path, 2))
    integer :: v, p, k
    series = 0
    series(1) = 1
    do v = 1, size(exponents)
      do p = 1, exponents(v)
        series = [(sum(series(:k)*path(v, k:1:-1)), k=1, size(series))]
      end do
    end do
  end function

  function times(p, q) result(r)
    real(dp), intent(in) :: p(:, :, :), q(:, :, :)
    real(dp) :: r(size(p, 1), size(q, 2), size(p, 3))
    integer :: k, s
    r = 0
    do k = 1, size(p, 3)
      do s = 1, k
        r(:, :, k) = r(:, :, k) + matmul(p(:, :, s), q(:, :, k + 1 - s))
      end do
    end do
  end function

  function d_dt(p) result(r)
    real(dp), intent(in) :: p(:, :, :)
    real(dp) :: r(size(p, 1), size(p, 2), size(p, 3))
    integer :: k
    r = 0
    do k = 1, size(p, 3) - 1
      r(:, :, k) = k*p(:, :, k + 1)
    end do
  end function

  ! Weights for the rows. With others for the columns, each sums to about 1.
  ! Without them the units would choose the pivots.
  function balance(sizes) result(weights)
    real(dp), intent(in) :: sizes(n, n)
    real(dp) :: weights(n), sums(n)
    integer :: try
    weights = 1
    do try = 1, 1000
      sums = weights*matmul(sizes, 1/matmul(weights, sizes))
      weights = weights/sums
      if (.not. any(abs(sums - 1) > 0.1)) exit
    end do
  end function

  function inverse(p) result(r)
    real(dp), intent(in) :: p(:, :, :)
    real(dp) :: r(n, n, size(p, 3)), work(n, 2*n), row(2*n)
    integer :: c, i, k
    work = 0
    work(:, :n) = p(:, :, 1)
    do i = 1, n
      work(i, n + i) = 1
    end do
    work = work*spread(balance(abs(p(:, :, 1))), 2, 2*n)
    do c = 1, n
      i = c - 1 + maxloc(abs(work(c:, c)), dim=1)
      row = work(i, :)/work(i, c)
      work(i, :) = work(c, :)
      work = work - spread(work(:, c), 2, 2*n)*spread(row, 1, n)
      work(c, :) = row
    end do
    r = 0
    r(:, :, 1) = work(:, n + 1:)
    do k = 2, size(p, 3)
      do i = 2, k
        r(:, :, k) = r(:, :, k) - matmul(r(:, :, 1), matmul(p(:, :, i), r(:, :, k + 1 - i)))
      end do
    end do
  end function

  ! Reads a line of any length. False at the end of the input.
  logical function read_line()
    character(len=2**14) :: piece
    integer :: length, status
    line = ''
    do
      read (*, '(a)', advance='no', size=length, iostat=status) piece
      line = line//piece(:length)
      if (status /= 0) exit
    end do
    read_line = is_iostat_eor(status)
  end function

  ! The numbers after a key, in order and without their brackets.
  function numbers(key) result(values)
    character(len=*), intent(in) :: key
    real(dp), allocatable :: values(:)
    character(len=:), allocatable :: text
    integer :: first, i
    first = index(line, key) + len(key)
    text = ' '//line(first:first + scan(line(first:), '"}') - 2)
    do i = 1, len(text)
      if (scan(text(i:i), ':[],') > 0) text(i:i) = ' '
    end do
    allocate (values(count([(text(i - 1:i - 1) == ' ' .and. text(i:i) /= ' ', i=2, len(text))])))
    read (text, *) values
  end function

  integer function whole(key)
    character(len=*), intent(in) :: key
    whole = nint(sum(numbers(key)))
  end function

  subroutine put(text)
    character(len=*), intent(in) :: text
    write (*, '(a)', advance='no') text
  end subroutine

  subroutine put_matrix(key, matrix)
    character(len=*), intent(in) :: key
    real(dp), intent(in) :: matrix(:, :)
    integer :: i
    call put(',"'//key//'":')
    do i = 1, m + n
      call put(merge('[[', ',[', i == 1))
      write (*, '(*(es25.16e3, :, ","))', advance='no') matrix(i, :)
      call put(']')
    end do
    call put(']')
  end subroutine
end program
