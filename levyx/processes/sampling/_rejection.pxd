from levyx._core._random cimport Random


cdef void fill_tempered_stable(
    Random *random, const double *constants, const double *size, double *out, int n
) noexcept nogil
cdef void fill_meixner(
    Random *random, const double *constants, const double *size, double *out, int n
) noexcept nogil
