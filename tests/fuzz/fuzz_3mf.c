/* An input is an archive, or else the root part of one: its checksums would keep changes from the XML. */
#include "tests/fuzz/import_target.h"

#include "tests/import/zip_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2 || memcmp(data, "PK", 2) == 0)
        return fuzz_import("model.3mf", "model.3mf", data, size);
    archive a = {.stores = true};
    add_entry(&a, "3D/3dmodel.model", data, size);
    add_entry(&a, "part.model", data, size);
    add_text(&a, "t.png", "no image");
    hlod_bytes file = close_archive(a);
    fuzz_import("model.3mf", "model.3mf", file.data, file.size);
    free(file.data);
    return 0;
}
