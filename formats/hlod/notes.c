#include "formats/hlod/notes.h"

#include "formats/hlod/pack.h"

/* Each is the difference from the one before, modulo 256. */
static void put_errors(hlod_bytes *streams, const hlod_annotation *annotation) {
    for (int size = 0; size < HLOD_ERROR_SIZES; size++)
        hlod_put_byte(&streams[HLOD_INDEX_ANNOTATIONS],
                      (uint8_t)(annotation->errors[size] - (size ? annotation->errors[size - 1] : 0)));
    hlod_put_length(&streams[HLOD_INDEX_LENGTHS], annotation->blur);
}

static void put_sketch(hlod_bytes *streams, const hlod_sketch *sketch) {
    hlod_bytes *head = &streams[HLOD_INDEX_SKETCHES], *patches = &streams[HLOD_INDEX_PATCHES];
    for (int k = 0; k < 3; k++)
        hlod_put_double(head, sketch->origin[k]);
    for (int k = 0; k < 3; k++)
        hlod_put_float(head, sketch->size[k]);
    hlod_bytes_append(head, (uint8_t[]){sketch->patch_count, sketch->occluder_count, sketch->slack}, 3);
    for (const hlod_patch *patch = sketch->patches; patch < sketch->patches + sketch->patch_count; patch++) {
        for (int k = 0; k < 3; k++)
            hlod_put_bytes(patches, patch->centre[k], 2);
        hlod_bytes_append(patches, (uint8_t[]){patch->radius, patch->area}, 2);
        hlod_bytes_append(patches, patch->normal, sizeof patch->normal);
        hlod_bytes_append(patches, patch->exposure, sizeof patch->exposure);
    }
    hlod_bytes_append(&streams[HLOD_INDEX_OCCLUDERS], sketch->occluders,
                      sketch->occluder_count * sizeof *sketch->occluders);
}

void hlod_put_notes(hlod_bytes *streams, const hlod_payload_notes *notes, const hlod_impostor *impostor) {
    bool has_sketch = notes->sketch && notes->sketch->patch_count;
    hlod_put_varint(&streams[HLOD_INDEX_VARIANTS], 2 * (uint64_t)notes->variant_count + has_sketch);
    hlod_put_length(&streams[HLOD_INDEX_LENGTHS], notes->annotation.distance);
    put_errors(streams, &notes->annotation);
    hlod_bytes_append(&streams[HLOD_INDEX_SHARES], notes->annotation.shares, HLOD_MOST_PATCHES);
    const uint32_t *sharper = impostor->materials;
    for (uint32_t i = 0; i < notes->variant_count; sharper = notes->variants[i++].materials) {
        const hlod_variant *own = &notes->variants[i];
        put_errors(streams, &own->annotation);
        hlod_put_byte(&streams[HLOD_INDEX_ANNOTATIONS], hlod_fraction_code(own->colour));
        for (uint32_t draw = 0; draw < impostor->draws; draw++)
            hlod_put_signed(&streams[HLOD_INDEX_VARIANTS], (uint64_t)own->materials[draw] - sharper[draw]);
    }
    if (has_sketch)
        put_sketch(streams, notes->sketch);
}
