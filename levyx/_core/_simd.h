/* Branch-free elementary functions that the compiler can vectorise, and small matrix products.
 *
 * A loop that calls libm stays scalar, so the kernels call these. The polynomials are Chebyshev
 * fits, and each function is good to a few units in the last place on the range it states.
 */
#ifndef LEVYX_SIMD_H
#define LEVYX_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A function that returns LX_CLONED is compiled for each instruction set; the loader picks one. */
#if !defined(LEVYX_PLAIN) && defined(__x86_64__) && defined(__GLIBC__) && \
    !defined(__clang__) && __GNUC__ >= 12
#define LX_CLONED \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) void
#define LX_LEVEL() \
    (__builtin_cpu_supports("x86-64-v4") ? 4 : __builtin_cpu_supports("x86-64-v3") ? 3 : 0)
#define LX_AVX512 __attribute__((target("arch=x86-64-v4")))
#else
#define LX_CLONED void
#define LX_LEVEL() 0
#endif

#if defined(__GNUC__)
#define LX_INLINE static inline __attribute__((always_inline))
#define LX_SHARED static __attribute__((unused))
/* A short loop that is unrolled first stays scalar. */
#define LX_ROLLED _Pragma("GCC unroll 1")
#define LX_UNROLLED _Pragma("GCC unroll 8")
/* Cython's inline helpers must land inside each clone too. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#else
#define LX_INLINE static inline
#define LX_SHARED static
#define LX_ROLLED
#define LX_UNROLLED
#endif

#if defined(LEVYX_SANITIZE)
#define LX_SANITIZED 1
#else
#define LX_SANITIZED 0
#endif

/* Pointers that promise not to overlap, without which a loop over many arrays stays scalar. */
typedef double *__restrict lx_out;
typedef const double *__restrict lx_in;

/* Eight complex numbers, laid out so that a loop over them fills vector registers. */
#define LX_BLOCK 8
typedef struct { double re[LX_BLOCK], im[LX_BLOCK]; } lx_block;
typedef lx_block *__restrict lx_block_out;
typedef const lx_block *__restrict lx_block_in;

#define LX_PI 3.14159265358979323846
/* Adding this rounds a double to an integer and leaves that integer in the low bits. */
#define LX_ROUNDER 6755399441055744.0

LX_INLINE uint64_t lx_bits(double x) { uint64_t b; memcpy(&b, &x, sizeof b); return b; }
LX_INLINE double lx_double(uint64_t b) { double x; memcpy(&x, &b, sizeof x); return x; }

/* 2 atanh(s) for |s| <= 3 - 2 sqrt(2). */
LX_INLINE double lx_twice_atanh(double s) {
    double z = s * s, z2 = z * z;
    double p = (0.3333333333333335 + z * 0.19999999999949725) +
               z2 * ((0.14285714313000714 + z * 0.11111105565280363) +
                     z2 * ((0.09091444716878758 + z * 0.07665855673336498) +
                           z2 * 0.07308288210822193));
    return 2.0 * (s + s * z * p);
}

/* For a positive normal x. Infinity and NaN give NaN. */
LX_INLINE double lx_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL;
    uint64_t shifted = lx_bits(x) + (0x3ff0000000000000ULL - root_half);
    double m = lx_double((shifted & 0x000fffffffffffffULL) + root_half);
    double k = lx_double((shifted >> 52) | 0x4330000000000000ULL) - (4503599627370496.0 + 1023.0);
    return k * 0.6931471805599453 + lx_twice_atanh((m - 1.0) / (m + 1.0)) + (x - x);
}

/* For (x, y) other than the origin. */
LX_INLINE double lx_atan2(double y, double x) {
    double ax = fabs(x), ay = fabs(y);
    double big = ax > ay ? ax : ay, small = ax > ay ? ay : ax;
    double turn = small > 0.41421356237309503 * big ? 1.0 : 0.0;
    double t = (small - turn * big) / (big + turn * small);
    double z = t * t, z2 = z * z, z4 = z2 * z2;
    double p = (-0.3333333333333325 + z * 0.19999999999898274) +
               z2 * (-0.14285714266073962 + z * 0.11111109635062964) +
               z4 * ((-0.09090852509603123 + z * 0.07691054298962265) +
                     z2 * (-0.06649604617089785 + z * 0.05736276504305233) +
                     z4 * (-0.04483151242111318 + z * 0.022748017702417335));
    double angle = turn * (LX_PI / 4) + (t + t * z * p);
    angle = ax > ay ? angle : LX_PI / 2 - angle;
    angle = x < 0.0 ? LX_PI - angle : angle;
    return copysign(angle, y);
}

/* exp(x) is (1 + rest) times a power of 2, which this returns. For |x| up to 708. */
LX_INLINE double lx_exp_parts(double x, double *rest) {
    double rounded = x * 1.4426950408889634 + LX_ROUNDER;
    double n = rounded - LX_ROUNDER;
    double r = (x - n * 0.6931471796706319) - n * 8.893134238886677e-10;
    double r2 = r * r, r4 = r2 * r2;
    double p = (0.5000000000000001 + r * 0.16666666666666669) +
               r2 * (0.041666666666624136 + r * 0.008333333333330063) +
               r4 * ((0.001388888891720967 + r * 0.00019841269863050506) +
                     r2 * (2.4801521302241082e-05 + r * 2.7557268464831627e-06) +
                     r4 * (2.7620085455018414e-07 + r * 2.510038319586702e-08));
    *rest = r + r2 * p;
    return lx_double((lx_bits(rounded) + 1023) << 52);
}

/* For any x: 0 below -708, infinity above 709. */
LX_INLINE double lx_exp(double x) {
    double rest, power = lx_exp_parts(x, &rest), value = (1.0 + rest) * power;
    value = x < -708.0 ? 0.0 : value;
    return x > 709.0 ? INFINITY : value;
}

/* exp(x) - 1, which keeps its digits near 0. */
LX_INLINE double lx_expm1(double x) {
    double rest, power = lx_exp_parts(x, &rest), value = rest * power + (power - 1.0);
    value = x < -708.0 ? -1.0 : value;
    return x > 709.0 ? INFINITY : value;
}

/* Accurate for |x| < 1e7, and bounded beyond. */
LX_INLINE void lx_sincos(double x, double *sine, double *cosine) {
    double rounded = x * 0.6366197723675814 + LX_ROUNDER;
    double n = rounded - LX_ROUNDER;
    uint64_t quadrant = lx_bits(rounded);
    double r = ((x - n * 1.570796325802803) - n * 9.920935791635221e-10) -
               n * 5.170182981794105e-19;
    r = fabs(r) > 1.0 ? 0.0 : r;
    double z = r * r, z2 = z * z;
    double s = r + r * z * ((-0.16666666666666666 + z * 0.008333333333330946) +
                            z2 * ((-0.000198412698367542 + z * 2.7557316100283695e-06) +
                                  z2 * (-2.5051131372218632e-08 + z * 1.5918095236696272e-10)));
    double c = 1.0 - 0.5 * z +
               z2 * ((0.041666666666666664 + z * -0.0013888888888887395) +
                     z2 * ((2.480158729876295e-05 + z * -2.755731727031051e-07) +
                           z2 * (2.087614597263508e-09 + z * -1.1382611119025631e-11)));
    uint64_t swap = (lx_bits(s) ^ lx_bits(c)) & (0 - (quadrant & 1));
    *sine = lx_double(lx_bits(s) ^ swap ^ ((quadrant & 2) << 62));
    *cosine = lx_double(lx_bits(c) ^ swap ^ (((quadrant + 1) & 2) << 62));
}

/* Eight running sums, since the compiler may not reorder a single one. */
LX_INLINE double lx_sum(const double *x, ptrdiff_t n) {
    double part[8] = {0};
    ptrdiff_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (int lane = 0; lane < 8; lane++) part[lane] += x[i + lane];
    for (; i < n; i++) part[0] += x[i];
    return ((part[0] + part[4]) + (part[1] + part[5])) +
           ((part[2] + part[6]) + (part[3] + part[7]));
}

/* out += factor x. */
LX_SHARED LX_CLONED lx_add_scaled(lx_in x, double factor, ptrdiff_t n, lx_out out) {
    for (ptrdiff_t i = 0; i < n; i++) out[i] += factor * x[i];
}

/* Rounds of SFC64 in eight lanes, as uniforms. The state has a row for each of four words. */
LX_SHARED LX_CLONED lx_sfc64(uint64_t *__restrict state, lx_out out, ptrdiff_t rounds) {
    for (ptrdiff_t i = 0; i < rounds; i++) {
        LX_ROLLED
        for (int k = 0; k < 8; k++) {
            uint64_t b = state[8 + k], c = state[16 + k], bits = state[k] + b + state[24 + k]++;
            state[k] = b ^ (b >> 11);
            state[8 + k] = c + (c << 3);
            state[16 + k] = ((c << 24) | (c >> 40)) + bits;
            /* The top 52 bits, moved half a step so that neither 0 nor 1 occurs. */
            out[8 * i + k] = lx_double((bits >> 12) | 0x3ff0000000000000ULL) - 0.99999999999999989;
        }
    }
}

/* c[6][8] = a[6][depth] b[depth][8], with the rows of each matrix a stride apart.
 * BLAS would start threads for products of our size, which fight the callers' own workers. */
#define LX_TILE_ROWS 6
#define LX_TILE_COLUMNS 8
#if defined(__GNUC__)
typedef double lx_vector __attribute__((vector_size(32), aligned(8), may_alias));
#define LX_LANES 4
#else
typedef double lx_vector;
#define LX_LANES 1
#endif
LX_INLINE void lx_tile(const double *a, ptrdiff_t a_stride, const double *b, ptrdiff_t b_stride,
                       double *c, ptrdiff_t c_stride, ptrdiff_t depth) {
    lx_vector sum[LX_TILE_ROWS][LX_TILE_COLUMNS / LX_LANES] = {{{0}}};
    for (ptrdiff_t k = 0; k < depth; k++)
        for (int i = 0; i < LX_TILE_ROWS; i++)
            for (int j = 0; j < LX_TILE_COLUMNS / LX_LANES; j++)
                sum[i][j] += a[i * a_stride + k] * ((const lx_vector *)(b + k * b_stride))[j];
    for (int i = 0; i < LX_TILE_ROWS; i++)
        for (int j = 0; j < LX_TILE_COLUMNS / LX_LANES; j++)
            ((lx_vector *)(c + i * c_stride))[j] = sum[i][j];
}

/* Six blocks of c, each a sum of `depth` real multiples of blocks of b. It does as many of a
 * block's numbers as one vector holds, from `first` on. Twelve running sums fill the registers. */
#define LX_DEFINE_BLOCK_TILE(name, vector)                                                     \
    void name(const double *a, ptrdiff_t a_term, ptrdiff_t a_sum, const lx_block *b,           \
              ptrdiff_t b_stride, ptrdiff_t depth, int first, int add, lx_block *c,            \
              ptrdiff_t c_stride) {                                                            \
        vector re[LX_TILE_ROWS], im[LX_TILE_ROWS], zero = {0};                                 \
        LX_UNROLLED for (int i = 0; i < LX_TILE_ROWS; i++) {                                   \
            re[i] = add ? *(vector *)(c[i * c_stride].re + first) : zero;                      \
            im[i] = add ? *(vector *)(c[i * c_stride].im + first) : zero;                      \
        }                                                                                      \
        for (ptrdiff_t k = 0; k < depth; k++, a += a_term, b += b_stride) {                    \
            vector x = *(const vector *)(b->re + first), y = *(const vector *)(b->im + first); \
            LX_UNROLLED for (int i = 0; i < LX_TILE_ROWS; i++) {                               \
                re[i] += a[i * a_sum] * x;                                                     \
                im[i] += a[i * a_sum] * y;                                                     \
            }                                                                                  \
        }                                                                                      \
        LX_UNROLLED for (int i = 0; i < LX_TILE_ROWS; i++) {                                   \
            *(vector *)(c[i * c_stride].re + first) = re[i];                                   \
            *(vector *)(c[i * c_stride].im + first) = im[i];                                   \
        }                                                                                      \
    }
LX_INLINE LX_DEFINE_BLOCK_TILE(lx_block_tile, lx_vector)
#if defined(LX_AVX512)
typedef double lx_wide_vector __attribute__((vector_size(64), aligned(8), may_alias));
LX_SHARED LX_AVX512 LX_DEFINE_BLOCK_TILE(lx_wide_block_tile, lx_wide_vector)
#endif

/* c[i c_stride] = the sum over k < depth of a[k a_term + i a_sum] b[k b_stride], for i < count,
 * which is rounded up to a multiple of 6. Only the first `width` numbers of a block, 4 or 8, are
 * set. With `add`, the sums are added to c. */
LX_SHARED LX_CLONED lx_combine(const double *a, ptrdiff_t a_term, ptrdiff_t a_sum,
                               const lx_block *b, ptrdiff_t b_stride, ptrdiff_t depth,
                               ptrdiff_t width, int add, lx_block *c, ptrdiff_t c_stride,
                               ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += LX_TILE_ROWS) {
#if defined(LX_AVX512)
        if (width == LX_BLOCK && LX_LEVEL() == 4) {
            lx_wide_block_tile(a + i * a_sum, a_term, a_sum, b, b_stride, depth, 0, add,
                               c + i * c_stride, c_stride);
            continue;
        }
#endif
        for (int first = 0; first < width; first += LX_LANES)
            lx_block_tile(a + i * a_sum, a_term, a_sum, b, b_stride, depth, first, add,
                          c + i * c_stride, c_stride);
    }
}

/* For a multiple of 16 terms. */
LX_INLINE double lx_dot(const double *x, const double *y, ptrdiff_t n) {
    lx_vector part[4] = {0};
    double lanes[LX_LANES], sum = 0;
    for (ptrdiff_t i = 0; i < n / LX_LANES; i += 4)
        for (int j = 0; j < 4; j++)
            part[j] += ((const lx_vector *)x)[i + j] * ((const lx_vector *)y)[i + j];
    *(lx_vector *)lanes = (part[0] + part[1]) + (part[2] + part[3]);
    for (int lane = 0; lane < LX_LANES; lane++) sum += lanes[lane];
    return sum;
}

#endif
