#include "runtime/load/numbers.h"

#include "base/vec3.h"

#define TAIL_BYTES(b)                                                                        \
    ((b) < HLOD_RESIDUAL_LONG ? ((b) >= HLOD_RESIDUAL_SHORT) + ((b) >= HLOD_RESIDUAL_MEDIUM) \
                              : (b)-HLOD_RESIDUAL_LONG + 1)
#define HIGH_PART(b)                                                   \
    ((b) < HLOD_RESIDUAL_SHORT    ? (b)                                \
     : (b) < HLOD_RESIDUAL_MEDIUM ? ((b)-HLOD_RESIDUAL_SHORT) * 256    \
     : (b) < HLOD_RESIDUAL_LONG   ? ((b)-HLOD_RESIDUAL_MEDIUM) * 65536 \
                                  : 0)
#define LEAD(b) \
    { (UINT64_C(1) << 4 * TAIL_BYTES(b) << 4 * TAIL_BYTES(b)) - 1, HIGH_PART(b), TAIL_BYTES(b) }
#define LEADS_4(b) LEAD(b), LEAD((b) + 1), LEAD((b) + 2), LEAD((b) + 3)
#define LEADS_16(b) LEADS_4(b), LEADS_4((b) + 4), LEADS_4((b) + 8), LEADS_4((b) + 12)
#define LEADS_64(b) LEADS_16(b), LEADS_16((b) + 16), LEADS_16((b) + 32), LEADS_16((b) + 48)

const hlod_lead hlod_leads[256] = {LEADS_64(0), LEADS_64(64), LEADS_64(128), LEADS_64(192)};

uint64_t hlod_take_bits(hlod_bit_reader *reader, unsigned count) {
    uint64_t value = hlod_peek_bits(reader) & ((UINT64_C(1) << count) - 1);
    reader->at += count;
    return value;
}

uint64_t hlod_take_number(hlod_bit_reader *bits, unsigned length) {
    if (!length)
        return 0;
    unsigned rest = length < HLOD_LONG_LENGTH ? length - 1 : (unsigned)hlod_take_bits(bits, 6),
             low = HLOD_MIN(rest, 32);
    uint64_t value = UINT64_C(1) << rest | hlod_take_bits(bits, low);
    return hlod_unzigzag(value | hlod_take_bits(bits, rest - low) << low);
}
