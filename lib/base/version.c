#include <hlod/base.h>

const char *hlod_version(void) {
    return HLOD_VERSION;
}
