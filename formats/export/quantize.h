/* Numbers in the forms that the filters of EXT_meshopt_compression decode. Any thread may call. */
#ifndef HLOD_EXPORT_QUANTIZE_H
#define HLOD_EXPORT_QUANTIZE_H

#include <stddef.h>
#include <stdint.h>

/* Writes four bytes for each value: a 24-bit mantissa and an exponent. Values on a power-of-two grid get its
 * exponent, and so differ in few bits. Only a value that needs all 24 of a float's bits is rounded, in place
 * and by its last, so that equal values stay equal whatever they are coded with. */
void hlod_quantize_exponential(float *values, size_t count, uint8_t *out);

#endif
