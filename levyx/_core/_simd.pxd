from libc.stdint cimport uint64_t


cdef extern from "_simd.h" nogil:
    # The return type of a hot loop: void, compiled once for each instruction set.
    ctypedef void cloned "LX_CLONED"
    ctypedef double *output "lx_out"
    ctypedef const double *source "lx_in"

    ctypedef struct Block "lx_block":
        double re[8]
        double im[8]
    ctypedef Block *block_output "lx_block_out"
    ctypedef const Block *block_source "lx_block_in"

    const double PI "LX_PI"
    const bint SANITIZED "LX_SANITIZED"
    enum:
        BLOCK "LX_BLOCK"
        TILE_ROWS "LX_TILE_ROWS"
        TILE_COLUMNS "LX_TILE_COLUMNS"

    int level "LX_LEVEL"()
    uint64_t to_bits "lx_bits"(double x)
    double from_bits "lx_double"(uint64_t bits)
    double twice_atanh "lx_twice_atanh"(double s)
    double log "lx_log"(double x)
    double atan2 "lx_atan2"(double y, double x)
    double exp "lx_exp"(double x)
    double expm1 "lx_expm1"(double x)
    void sincos "lx_sincos"(double x, double *sine, double *cosine)
    double total "lx_sum"(const double *x, Py_ssize_t n)
    void add_scaled "lx_add_scaled"(source x, double factor, Py_ssize_t n, output out)
    void sfc64 "lx_sfc64"(uint64_t *state, output out, Py_ssize_t rounds)
    double dot "lx_dot"(const double *x, const double *y, Py_ssize_t n)
    void tile "lx_tile"(
        const double *a, Py_ssize_t a_stride, const double *b, Py_ssize_t b_stride,
        double *c, Py_ssize_t c_stride, Py_ssize_t depth,
    )
    void combine "lx_combine"(
        const double *a, Py_ssize_t a_term, Py_ssize_t a_sum, const Block *b, Py_ssize_t b_stride,
        Py_ssize_t depth, Py_ssize_t width, bint add, Block *c, Py_ssize_t c_stride,
        Py_ssize_t count,
    )
