/* The register operations of avx2.h, which describes them, for 64-bit ARM. */
#include <arm_neon.h>

#define WIDTH 16
typedef uint8x16_t Ints;
typedef float64x2_t Reals;

#define AS16(a) vreinterpretq_s16_u8(a)
#define UNSIGNED16(a) vreinterpretq_u16_u8(a)
#define AS64(a) vreinterpretq_u64_u8(a)

INLINE Ints load(const void *from) { return vld1q_u8((const uint8_t *)from); }
INLINE void store(void *to, Ints a) { vst1q_u8((uint8_t *)to, a); }
INLINE Ints zeros(void) { return vdupq_n_u8(0); }
INLINE Ints both(Ints a, Ints b) { return vandq_u8(a, b); }
INLINE Ints either(Ints a, Ints b) { return vorrq_u8(a, b); }
INLINE Ints flipped(Ints a, Ints b) { return veorq_u8(a, b); }

INLINE Ints all8(uint8_t a) { return vdupq_n_u8(a); }
INLINE Ints add8(Ints a, Ints b) { return vaddq_u8(a, b); }
INLINE Ints sub8(Ints a, Ints b) { return vsubq_u8(a, b); }
INLINE Ints greater8(Ints a, Ints b) {
    return vcgtq_s8(vreinterpretq_s8_u8(a), vreinterpretq_s8_u8(b));
}
INLINE Ints mean8(Ints a, Ints b) { return vrhaddq_u8(a, b); }
INLINE int any_set(Ints a) { return vmaxvq_u32(vreinterpretq_u32_u8(a)) != 0; }
INLINE uint64_t mask8(Ints a) {
    const Ints bits = vandq_u8(a, vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201))));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}
INLINE Ints look_up(const uint8_t *table, Ints index) { return vqtbl1q_u8(load(table), index); }
INLINE Ints ones8(Ints a) { return vcntq_u8(a); }
INLINE Ints within(Ints index, uint8_t first) { return sub8(index, all8(first)); }

INLINE Ints all16(int16_t a) { return vreinterpretq_u8_s16(vdupq_n_s16(a)); }
INLINE Ints add16(Ints a, Ints b) {
    return vreinterpretq_u8_u16(vaddq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b)));
}
INLINE Ints sub16(Ints a, Ints b) {
    return vreinterpretq_u8_u16(vsubq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b)));
}
INLINE Ints clamped_sub16(Ints a, Ints b) {
    return vreinterpretq_u8_s16(vqsubq_s16(AS16(a), AS16(b)));
}
INLINE Ints times16(Ints a, Ints b) { return vreinterpretq_u8_s16(vmulq_s16(AS16(a), AS16(b))); }
#define down16(a, bits) vreinterpretq_u8_u16(vshrq_n_u16(vreinterpretq_u16_u8(a), bits))
INLINE Ints min16(Ints a, Ints b) { return vreinterpretq_u8_s16(vminq_s16(AS16(a), AS16(b))); }
INLINE Ints max16(Ints a, Ints b) { return vreinterpretq_u8_s16(vmaxq_s16(AS16(a), AS16(b))); }
INLINE Ints greater16(Ints a, Ints b) { return vreinterpretq_u8_u16(vcgtq_s16(AS16(a), AS16(b))); }
INLINE Ints size16(Ints a) { return vreinterpretq_u8_s16(vabsq_s16(AS16(a))); }

INLINE Ints signed_as16(Ints a, Ints b) {
    const Ints negative = greater16(zeros(), b);
    return sub16(flipped(a, negative), negative);
}

INLINE Ints upper_times16(Ints a, Ints b) {
    const uint32x4_t low = vmull_u16(vget_low_u16(UNSIGNED16(a)), vget_low_u16(UNSIGNED16(b)));
    const uint32x4_t high = vmull_high_u16(UNSIGNED16(a), UNSIGNED16(b));
    return vreinterpretq_u8_u16(
        vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high)));
}
INLINE Ints larger16(Ints a, Ints b) {
    return vreinterpretq_u8_u16(vmaxq_u16(UNSIGNED16(a), UNSIGNED16(b)));
}
INLINE Ints excess16(Ints a, Ints b) {
    return vreinterpretq_u8_u16(vqsubq_u16(UNSIGNED16(a), UNSIGNED16(b)));
}

INLINE Ints equal16(Ints a, Ints b) { return vreinterpretq_u8_u16(vceqq_s16(AS16(a), AS16(b))); }
INLINE Ints narrow16(const Ints *a) { return vuzp1q_u8(a[0], a[1]); }

INLINE Ints add_neighbours16(Ints a) { return vreinterpretq_u8_s32(vpaddlq_s16(AS16(a))); }
INLINE Ints add_neighbouring_squares16(Ints a) {
    const int16x4_t low = vget_low_s16(AS16(a));
    return vreinterpretq_u8_s32(vpaddq_s32(vmull_s16(low, low), vmull_high_s16(AS16(a), AS16(a))));
}
INLINE Ints add_neighbours32(Ints a, Ints b) {
    return vreinterpretq_u8_s32(vpaddq_s32(vreinterpretq_s32_u8(a), vreinterpretq_s32_u8(b)));
}

INLINE Ints add32(Ints a, Ints b) {
    return vreinterpretq_u8_u32(vaddq_u32(vreinterpretq_u32_u8(a), vreinterpretq_u32_u8(b)));
}
#define down32(a, bits) vreinterpretq_u8_u32(vshrq_n_u32(vreinterpretq_u32_u8(a), bits))

INLINE void add_three_and_one(int32_t *sums, const int16_t *raw) {
    vst1q_s32(sums, vaddw_s16(vld1q_s32(sums), vset_lane_s16(1, vld1_s16(raw), 3)));
}

INLINE Ints clamp16(const Ints *a) {
    return vreinterpretq_u8_s8(vcombine_s8(vqmovn_s16(AS16(a[0])), vqmovn_s16(AS16(a[1]))));
}

INLINE Ints clamp32(const Ints *a) {
    return vreinterpretq_u8_s16(vcombine_s16(vqmovn_s32(vreinterpretq_s32_u8(a[0])),
                                             vqmovn_s32(vreinterpretq_s32_u8(a[1]))));
}

INLINE void join8(Ints low, Ints high, Ints *joined) {
    joined[0] = vzip1q_u8(low, high);
    joined[1] = vzip2q_u8(low, high);
}

INLINE Ints load_frames(const char *from, ptrdiff_t apart) { return (void)apart, load(from); }

INLINE void zip16(Ints a, Ints b, Ints *zipped) {
    zipped[0] = vreinterpretq_u8_s16(vzip1q_s16(AS16(a), AS16(b)));
    zipped[1] = vreinterpretq_u8_s16(vzip2q_s16(AS16(a), AS16(b)));
}

INLINE Ints add64(Ints a, Ints b) { return vreinterpretq_u8_u64(vaddq_u64(AS64(a), AS64(b))); }
INLINE Ints sub64(Ints a, Ints b) { return vreinterpretq_u8_u64(vsubq_u64(AS64(a), AS64(b))); }

INLINE Ints times32(Ints a, Ints b) {
    return vreinterpretq_u8_s64(
        vmull_s32(vmovn_s64(vreinterpretq_s64_u8(a)), vmovn_s64(vreinterpretq_s64_u8(b))));
}

INLINE Ints narrow64(const Ints *a) {
    return vuzp1q_u8(vuzp1q_u8(vuzp1q_u8(a[0], a[1]), vuzp1q_u8(a[2], a[3])),
                     vuzp1q_u8(vuzp1q_u8(a[4], a[5]), vuzp1q_u8(a[6], a[7])));
}

INLINE void add_totals(const Ints *a, uint32_t *totals) {
    const uint16x8_t low = vpaddq_u16(vpaddlq_u8(a[0]), vpaddlq_u8(a[1]));
    const uint16x8_t high = vpaddq_u16(vpaddlq_u8(a[2]), vpaddlq_u8(a[3]));
    vst1q_u32(totals, vpadalq_u16(vld1q_u32(totals), vpaddq_u16(low, high)));
}

INLINE Reals load_reals(const double *from) { return vld1q_f64(from); }
INLINE void store_reals(double *to, Reals a) { vst1q_f64(to, a); }
INLINE Reals all_reals(double a) { return vdupq_n_f64(a); }
INLINE Reals add_reals(Reals a, Reals b) { return vaddq_f64(a, b); }
INLINE Reals sub_reals(Reals a, Reals b) { return vsubq_f64(a, b); }
INLINE Reals times_reals(Reals a, Reals b) { return vmulq_f64(a, b); }
INLINE Reals over_reals(Reals a, Reals b) { return vdivq_f64(a, b); }

INLINE Reals load_pairs(const double *from, ptrdiff_t apart) {
    return (void)apart, vld1q_f64(from);
}

INLINE void zip_reals(Reals a, Reals b, Reals *zipped) {
    zipped[0] = vzip1q_f64(a, b);
    zipped[1] = vzip2q_f64(a, b);
}

INLINE Reals sizes_of(Reals a) { return vabsq_f64(a); }
INLINE Ints bits_in(Reals a) { return vreinterpretq_u8_f64(a); }
INLINE Ints less_reals(Reals a, Reals b) { return vreinterpretq_u8_u64(vcltq_f64(a, b)); }
INLINE Ints at_most_reals(Reals a, Reals b) { return vreinterpretq_u8_u64(vcleq_f64(a, b)); }

INLINE Ints clamp_reals(const Reals *a) {
    int16x4_t halves[2];
    int k;
    for (k = 0; k < 2; k++, a += 2)
        halves[k] = vqmovn_s32(
            vcombine_s32(vqmovn_s64(vcvtq_s64_f64(a[0])), vqmovn_s64(vcvtq_s64_f64(a[1]))));
    return vreinterpretq_u8_s16(vcombine_s16(halves[0], halves[1]));
}
