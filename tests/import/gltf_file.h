/* Puts glTF files together. JSON is written with apostrophes for its quotes. */
#ifndef HLOD_TESTS_IMPORT_GLTF_FILE_H
#define HLOD_TESTS_IMPORT_GLTF_FILE_H

#include "tests/import/expect.h"

enum {
    I8 = 5120,
    U8,
    I16,
    U16,
    U32 = 5125,
    F32
};

/* Starts zeroed. Views and accessors are numbered in the order in which they are added. */
typedef struct gltf_file {
    hlod_bytes data, views, accessors;
    int view_count;
} gltf_file;

/* Node 0 is the root. */
#define SCENE "'scenes':[{'nodes':[0]}],"
#define ONE_NODE SCENE "'nodes':[{'mesh':0}],"
#define MESH(attributes, more) "'meshes':[{'primitives':[{'attributes':{" attributes "}" more "}]}]"
#define PLAIN_MESH MESH("'POSITION':0", "")

static inline void pad(hlod_bytes *bytes, size_t multiple, char with) {
    while (bytes->size % multiple)
        hlod_bytes_append(bytes, &with, 1);
}

/* `more` is further members, each after a comma. */
static inline int add_view(gltf_file *g, const void *bytes, size_t size, const char *more) {
    print(&g->views, "%s{'buffer':0,'byteOffset':%zu,'byteLength':%zu%s}", g->view_count ? "," : "",
          g->data.size, size, more);
    hlod_bytes_append(&g->data, bytes, size);
    pad(&g->data, 4, 0);
    return g->view_count++;
}

static inline void describe(gltf_file *g, int component, const char *type, size_t count, const char *more) {
    print(&g->accessors, "%s{'componentType':%d,'type':'%s','count':%zu%s}", g->accessors.size ? "," : "",
          component, type, count, more);
}

/* With a view of its own. */
static inline void add_accessor(gltf_file *g, int component, const char *type, const void *values,
                                size_t size, const char *more) {
    size_t width = *type == 'S' ? 1 : *type == 'M' ? 16 : (size_t)(type[3] - '0');
    char members[512];
    snprintf(members, sizeof members, ",'bufferView':%d%s", add_view(g, values, size, ""), more);
    describe(g, component, type, size / width / (component < I16 ? 1 : component < U32 ? 2 : 4), members);
}

#define ADD(g, component, type, number, more, ...) \
    add_accessor(g, component, type, (number[]){__VA_ARGS__}, sizeof((number[]){__VA_ARGS__}), more)
#define ADD_FLOATS(g, type, ...) ADD(g, F32, type, float, "", __VA_ARGS__)
#define NORMALIZED ",'normalized':true"

/* Accessor 0 is a triangle of area 3 that faces +Z. */
static inline gltf_file triangle(void) {
    gltf_file g = {0};
    ADD_FLOATS(&g, "VEC3", 0, 0, 0, 2, 0, 0, 0, 3, 0);
    return g;
}

/* With `uri` NULL the buffer has none. */
static inline hlod_bytes json_of(const gltf_file *g, const char *members, const char *uri) {
    hlod_bytes json = {0};
    print(&json, "{%s%s,'accessors':[", strstr(members, "'asset'") ? "" : "'asset':{'version':'2.0'},",
          members);
    hlod_bytes_append(&json, g->accessors.data, g->accessors.size);
    print(&json, "],'bufferViews':[");
    hlod_bytes_append(&json, g->views.data, g->views.size);
    print(&json, "],'buffers':[{'byteLength':%zu%s", g->data.size, uri ? ",'uri':'" : "");
    hlod_bytes_append(&json, uri, uri ? strlen(uri) : 0);
    print(&json, "%s}]}", uri ? "'" : "");
    straighten(&json, 0);
    return json;
}

static inline void free_gltf(gltf_file *g) {
    free(g->data.data);
    free(g->views.data);
    free(g->accessors.data);
}

/* These take over the file's memory. */
static inline hlod_bytes glb_of(gltf_file g, const char *members) {
    hlod_bytes json = json_of(&g, members, NULL), file = {0};
    pad(&json, 4, ' ');
    print(&file, "glTF"), put_number(&file, 2, 4), put_number(&file, 28 + json.size + g.data.size, 4);
    put_number(&file, json.size, 4), print(&file, "JSON"), hlod_bytes_append(&file, json.data, json.size);
    put_number(&file, g.data.size, 4), hlod_bytes_append(&file, "BIN", 4),
        hlod_bytes_append(&file, g.data.data, g.data.size);
    free(json.data);
    free_gltf(&g);
    return file;
}

static inline const char *write_glb(const char *name, gltf_file g, const char *members) {
    hlod_bytes file = glb_of(g, members);
    return write_bytes(name, &file);
}

/* The buffer is written as `buffer_name`, unless that is NULL. */
static inline const char *write_gltf(const char *name, gltf_file g, const char *members, const char *uri,
                                     const char *buffer_name) {
    hlod_bytes json = json_of(&g, members, uri);
    if (buffer_name)
        test_write(buffer_name, g.data.data, g.data.size);
    free_gltf(&g);
    return write_bytes(name, &json);
}

#endif
