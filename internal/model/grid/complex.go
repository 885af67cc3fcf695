package grid

// squaredAbs returns |z|².
func squaredAbs(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// scaled returns z times a real factor, in two multiplications where a complex product takes four.
func scaled(z complex128, factor float64) complex128 { return complex(real(z)*factor, imag(z)*factor) }
