/* The tree for Graphviz. */
#include "formats/report/report.h"

#include "base/utf8.h"
#include "formats/report/walk.h"

enum {
    NAMES_SHOWN = 3,
    NAME_LETTERS = 60
};

/* Inside a quoted label, Graphviz gives a meaning to quotes, backslashes and HTML entities. */
static void put_name(FILE *out, const char *name) {
    for (int letters = 0; *name && letters < NAME_LETTERS; letters++) {
        uint32_t code = 0;
        size_t length = hlod_utf8_next(name, &code);
        if (!length || code < ' ' || (code >= 0x7f && code < 0xa0) || code == 0xfffe || code == 0xffff)
            fputc('?', out);
        else if (code == '&')
            fputs("&amp;", out);
        else
            fprintf(out, "%s%.*s", code == '"' || code == '\\' ? "\\" : "", (int)length, name);
        name += length ? length : 1;
    }
    fputs(*name ? "...\\n" : "\\n", out);
}

static void put_node(FILE *out, const hlod_statistics *stats, uint32_t index) {
    const hlod_node *node = hlod_get_node(stats->scene, index);
    fprintf(out, "  n%u [fillcolor=\"%s\" label=\"#%u, objects: %u\\n", index,
            node->child_count ? "#dce8fd" : "#d9f3ea", index, stats->nodes[index].objects);
    for (uint32_t i = 0; i < node->object_count && i < NAMES_SHOWN; i++)
        put_name(out, hlod_get_object(stats->scene, node->objects[i])->name);
    if (node->object_count > NAMES_SHOWN)
        fprintf(out, "and %u more\\n", node->object_count - NAMES_SHOWN);
    for (uint32_t i = 0; i < node->impostor_count; i++) {
        const hlod_impostor *impostor = hlod_get_impostor(stats->scene, node->first_impostor + i);
        fprintf(out, "%u triangles, error %.3g%s%s\\l", impostor->triangles, impostor->error.max_distance,
                impostor->origin ? ", " : "", hlod_origin_label(impostor->origin));
    }
    fputs("\"];\n", out);
    if (index)
        fprintf(out, "  n%u -> n%u;\n", node->parent, index);
}

void hlod_report_dot(FILE *out, const hlod_statistics *stats, uint64_t depth) {
    fputs("digraph hlod {\n  rankdir=LR;\n"
          "  node [shape=box style=\"rounded,filled\" fontname=\"Helvetica\" fontsize=10];\n",
          out);
    for (hlod_walk walk = {0}; walk.node != HLOD_NONE; hlod_walk_on(stats->scene, &walk))
        if (walk.depth <= depth)
            put_node(out, stats, walk.node);
    fputs("}\n", out);
}
