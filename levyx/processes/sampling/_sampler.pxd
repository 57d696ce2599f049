from levyx._core._random cimport Random


cdef struct Part:
    int clock
    double rate
    double mean
    double std
    double constants[2]
    double shape
    int first_table
    int tables


cdef class Sampler:
    cdef Part *parts
    cdef int count
    cdef list callbacks
    cdef readonly double drift, variance, intensity
    cdef readonly bint by_events
    cdef const double[::1] steps, values, probabilities
    cdef const Py_ssize_t[:, ::1] guides

    cdef void increments(
        self, Random *random, const double *step, double *out, int n
    ) noexcept nogil
    cdef double next_jump(self, Random *random) noexcept nogil
    cdef void add_part(
        self, Part *part, Random *random, const double *step, double *out, int n
    ) noexcept nogil
    cdef void call_back(
        self, Py_ssize_t part, double uniform, const double *size, double *out, int n
    ) noexcept with gil
    cdef void sum_jumps(self, Part *part, Random *random, double *count, int n) noexcept nogil
    cdef double from_tables(self, Part *part, Random *random, double step) noexcept nogil
    cdef double look_up(self, int table, double uniform) noexcept nogil
