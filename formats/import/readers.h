/* The readers. Each fills a draft from one model file. */
#ifndef HLOD_IMPORT_READERS_H
#define HLOD_IMPORT_READERS_H

#include "formats/import/draft.h"
#include "formats/import/input.h"

bool hlod_read_obj(hlod_draft *draft, hlod_input *input);
bool hlod_read_ply(hlod_draft *draft, hlod_input *input);

/* Opens the file itself, in a child process. */
bool hlod_read_with_assimp(hlod_draft *draft);

#endif
