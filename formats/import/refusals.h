/* Formats that people have models in, but that hlod does not read. */
#ifndef HLOD_IMPORT_REFUSALS_H
#define HLOD_IMPORT_REFUSALS_H

#include "formats/import/importer.h"
#include "formats/import/scan.h"

/* False if the model's name or its first bytes show one, with an error that says what to export instead. */
bool hlod_check_format(hlod_importer *importer, hlod_span start);

#endif
