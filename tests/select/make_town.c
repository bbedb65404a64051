/* Writes a synthetic hierarchy for the scaling benchmark. */
#include "tests/select/town.h"

#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    unsigned long side = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    if (side < 2 || side > 4000) {
        fputs("usage: select-town OUT.hlod OBJECTS_A_SIDE\n", stderr);
        return 2;
    }
    hlod_error error;
    if (write_town(argv[1], (uint32_t)side, (double[]){0, 0, 0}, &error))
        return 0;
    fprintf(stderr, "%s\n", error.message);
    return 1;
}
