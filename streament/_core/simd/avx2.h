/* The register operations that the vector loops are written in, for AVX2. */
#include <immintrin.h>

#define WIDTH 32 /* bytes in a register */
typedef __m256i Ints; /* lanes of 8, 16 or 64 bits. A comparison gives -1 where it holds */
typedef __m256d Reals;

INLINE Ints load(const void *from) { return _mm256_loadu_si256((const __m256i *)from); }
INLINE void store(void *to, Ints a) { _mm256_storeu_si256((__m256i *)to, a); }
INLINE Ints zeros(void) { return _mm256_setzero_si256(); }
INLINE Ints both(Ints a, Ints b) { return _mm256_and_si256(a, b); }
INLINE Ints either(Ints a, Ints b) { return _mm256_or_si256(a, b); }
INLINE Ints flipped(Ints a, Ints b) { return _mm256_xor_si256(a, b); }

INLINE Ints all8(uint8_t a) { return _mm256_set1_epi8((char)a); }
INLINE Ints add8(Ints a, Ints b) { return _mm256_add_epi8(a, b); }
INLINE Ints sub8(Ints a, Ints b) { return _mm256_sub_epi8(a, b); }
INLINE Ints greater8(Ints a, Ints b) { return _mm256_cmpgt_epi8(a, b); }
INLINE Ints mean8(Ints a, Ints b) { return _mm256_avg_epu8(a, b); } /* unsigned, rounded up */
INLINE int any_set(Ints a) { return !_mm256_testz_si256(a, a); }

/* A bit for each byte of a comparison. */
INLINE uint64_t mask8(Ints a) { return (uint32_t)_mm256_movemask_epi8(a); }

/* Entries of a table of 16 bytes. An index is under 16, or comes from `within`. */
INLINE Ints look_up(const uint8_t *table, Ints index) {
    return _mm256_shuffle_epi8(
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table)), index);
}

/* How many bits are set in each byte. */
INLINE Ints ones8(Ints a) {
    static const uint8_t ones[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    return add8(look_up(ones, both(a, all8(15))),
                look_up(ones, both(_mm256_srli_epi16(a, 4), all8(15))));
}

/* Indices into the 16 entries from `first` on. Any other looks up 0. */
INLINE Ints within(Ints index, uint8_t first) {
    return _mm256_adds_epu8(add8(index, all8((uint8_t)-first)), all8(0x70));
}

INLINE Ints all16(int16_t a) { return _mm256_set1_epi16(a); }
INLINE Ints add16(Ints a, Ints b) { return _mm256_add_epi16(a, b); }
INLINE Ints sub16(Ints a, Ints b) { return _mm256_sub_epi16(a, b); }
INLINE Ints clamped_sub16(Ints a, Ints b) { return _mm256_subs_epi16(a, b); }
INLINE Ints times16(Ints a, Ints b) { return _mm256_mullo_epi16(a, b); }
#define down16(a, bits) _mm256_srli_epi16(a, bits)
INLINE Ints min16(Ints a, Ints b) { return _mm256_min_epi16(a, b); }
INLINE Ints max16(Ints a, Ints b) { return _mm256_max_epi16(a, b); }
INLINE Ints greater16(Ints a, Ints b) { return _mm256_cmpgt_epi16(a, b); }
INLINE Ints size16(Ints a) { return _mm256_abs_epi16(a); } /* unsigned */

/* a, or -a where b is negative. Where b is 0, a must be. */
INLINE Ints signed_as16(Ints a, Ints b) { return _mm256_sign_epi16(a, b); }

/* Of unsigned numbers: the upper half of the product, the larger, and a - b or else 0. */
INLINE Ints upper_times16(Ints a, Ints b) { return _mm256_mulhi_epu16(a, b); }
INLINE Ints larger16(Ints a, Ints b) { return _mm256_max_epu16(a, b); }
INLINE Ints excess16(Ints a, Ints b) { return _mm256_subs_epu16(a, b); }

INLINE Ints equal16(Ints a, Ints b) { return _mm256_cmpeq_epi16(a, b); }

/* The sums of neighbouring signed lanes: of 16 bits, as 32; and of 32 bits, a's and then b's. */
INLINE Ints add_neighbours16(Ints a) { return _mm256_madd_epi16(a, all16(1)); }
INLINE Ints add_neighbouring_squares16(Ints a) { return _mm256_madd_epi16(a, a); }
INLINE Ints add_neighbours32(Ints a, Ints b) {
    return _mm256_permute4x64_epi64(_mm256_hadd_epi32(a, b), 0xD8);
}

INLINE Ints add32(Ints a, Ints b) { return _mm256_add_epi32(a, b); }
#define down32(a, bits) _mm256_srli_epi32(a, bits)

/* Add three samples and a 1 to four sums. A fourth sample is read. */
INLINE void add_three_and_one(int32_t *sums, const int16_t *raw) {
    const __m128i samples = _mm_cvtepi16_epi32(_mm_loadl_epi64((const __m128i *)raw));
    _mm_storeu_si128((__m128i *)sums,
                     _mm_add_epi32(_mm_loadu_si128((__m128i *)sums),
                                   _mm_blend_epi32(samples, _mm_set1_epi32(1), 8)));
}

/* Two registers of numbers under 256, as bytes. */
INLINE Ints narrow16(const Ints *a) {
    return _mm256_permute4x64_epi64(_mm256_packus_epi16(a[0], a[1]), 0xD8);
}

/* Two registers of any numbers, as the nearest signed bytes. */
INLINE Ints clamp16(const Ints *a) {
    return _mm256_permute4x64_epi64(_mm256_packs_epi16(a[0], a[1]), 0xD8);
}

/* The same from 32 bits to 16. */
INLINE Ints clamp32(const Ints *a) {
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(a[0], a[1]), 0xD8);
}

/* Two registers of 16-bit numbers, from their low and high bytes. */
INLINE void join8(Ints low, Ints high, Ints *joined) {
    low = _mm256_permute4x64_epi64(low, 0xD8);
    high = _mm256_permute4x64_epi64(high, 0xD8);
    joined[0] = _mm256_unpacklo_epi8(low, high);
    joined[1] = _mm256_unpackhi_epi8(low, high);
}

/* Each 16 bytes come from `apart` bytes after those before. */
INLINE Ints load_frames(const char *from, ptrdiff_t apart) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)from)),
                                   _mm_loadu_si128((const __m128i *)(from + apart)), 1);
}

/* The lanes of a and b in turn, within each 16 bytes. */
INLINE void zip16(Ints a, Ints b, Ints *zipped) {
    zipped[0] = _mm256_unpacklo_epi16(a, b);
    zipped[1] = _mm256_unpackhi_epi16(a, b);
}

INLINE Ints add64(Ints a, Ints b) { return _mm256_add_epi64(a, b); }
INLINE Ints sub64(Ints a, Ints b) { return _mm256_sub_epi64(a, b); }

/* The product of the signed low halves of 64-bit lanes. */
INLINE Ints times32(Ints a, Ints b) { return _mm256_mul_epi32(a, b); }

/* Eight registers of numbers under 256, as bytes. */
INLINE Ints narrow64(const Ints *a) {
    const Ints order = _mm256_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15,
                                        0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    Ints halves[2];
    int k;
    for (k = 0; k < 2; k++, a += 4)
        halves[k] = _mm256_packs_epi32(_mm256_packs_epi32(a[0], a[1]),
                                       _mm256_packs_epi32(a[2], a[3]));
    return _mm256_shuffle_epi8(narrow16(halves), order);
}

/* Add the sum of the bytes of each of four registers to its total. */
INLINE void add_totals(const Ints *a, uint32_t *totals) {
    const Ints low = _mm256_packus_epi32(_mm256_sad_epu8(a[0], zeros()),
                                         _mm256_sad_epu8(a[1], zeros()));
    const Ints high = _mm256_packus_epi32(_mm256_sad_epu8(a[2], zeros()),
                                          _mm256_sad_epu8(a[3], zeros()));
    const Ints halves = _mm256_madd_epi16(_mm256_packus_epi32(low, high), all16(1));
    const __m128i sums =
        _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
    _mm_storeu_si128((__m128i *)totals, _mm_add_epi32(sums, _mm_loadu_si128((__m128i *)totals)));
}

INLINE Reals load_reals(const double *from) { return _mm256_loadu_pd(from); }
INLINE void store_reals(double *to, Reals a) { _mm256_storeu_pd(to, a); }
INLINE Reals all_reals(double a) { return _mm256_set1_pd(a); }
INLINE Reals add_reals(Reals a, Reals b) { return _mm256_add_pd(a, b); }
INLINE Reals sub_reals(Reals a, Reals b) { return _mm256_sub_pd(a, b); }
INLINE Reals times_reals(Reals a, Reals b) { return _mm256_mul_pd(a, b); }
INLINE Reals over_reals(Reals a, Reals b) { return _mm256_div_pd(a, b); }

/* As load_frames and zip16. */
INLINE Reals load_pairs(const double *from, ptrdiff_t apart) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(from)),
                                _mm_loadu_pd(from + apart), 1);
}
INLINE void zip_reals(Reals a, Reals b, Reals *zipped) {
    zipped[0] = _mm256_unpacklo_pd(a, b);
    zipped[1] = _mm256_unpackhi_pd(a, b);
}

INLINE Reals sizes_of(Reals a) { return _mm256_andnot_pd(all_reals(-0.0), a); }
INLINE Ints bits_in(Reals a) { return _mm256_castpd_si256(a); }
INLINE Ints less_reals(Reals a, Reals b) { return bits_in(_mm256_cmp_pd(a, b, _CMP_LT_OQ)); }
INLINE Ints at_most_reals(Reals a, Reals b) { return bits_in(_mm256_cmp_pd(a, b, _CMP_LE_OQ)); }

/* Four registers as 16-bit numbers: rounded toward 0, or the nearest that there is. */
INLINE Ints clamp_reals(const Reals *a) {
    __m128i whole[4];
    int k;
    for (k = 0; k < 4; k++) whole[k] = _mm256_cvttpd_epi32(_mm256_min_pd(a[k], all_reals(32767)));
    return _mm256_set_m128i(_mm_packs_epi32(whole[2], whole[3]),
                            _mm_packs_epi32(whole[0], whole[1]));
}
