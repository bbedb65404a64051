/* The readers. Each fills a draft from one model file. */
#ifndef HLOD_IMPORT_READERS_H
#define HLOD_IMPORT_READERS_H

#include "formats/import/draft.h"
#include "formats/import/input.h"

bool hlod_read_obj(hlod_draft *draft, hlod_input *input);
bool hlod_read_ply(hlod_draft *draft, hlod_input *input);

/* `input` is at the start of the file, and serves if that is text. */
bool hlod_read_stl(hlod_draft *draft, hlod_input *input);

/* These open the file themselves; assimp does so in a child process. */
bool hlod_read_3mf(hlod_draft *draft);
bool hlod_read_tiles(hlod_draft *draft);                          /* a tileset, or one tile */
bool hlod_read_gltf_model(hlod_draft *draft, bool *is_version_1); /* as hlod_read_gltf sets it */
bool hlod_read_with_assimp(hlod_draft *draft);

#endif
