#include "formats/import/fbx_outline.h"

#include "formats/import/fbx_records.h"
#include "formats/import/limits.h"
#include "formats/import/table.h"

#include <stdlib.h>

typedef enum object_kind {
    MODEL,
    GEOMETRY,
    TEXTURE,
    VIDEO, /* an image file, for a texture or on its own */
    LAYER,
    OTHER
} object_kind;

typedef enum fate {
    SHOWN,
    HIDDEN,
    COARSE
} fate;

typedef struct object {
    object_kind kind;
    bool is_lod_group, is_invisible, stands_alone; /* the last: it does not inherit visibility */
    const char *mark; /* of a LOD group whose levels are all kept: the first byte of its name */
    uint32_t parent, first_child;
    bool serves_shown, serves_other; /* of materials and textures: whose they are */
    hlod_fbx_texture file;
} object;

typedef struct connection {
    uint64_t ids[2]; /* of what is connected, and of what to */
    hlod_span type;
} connection;

typedef struct outliner {
    hlod_fbx_outline *outline;
    hlod_span section;
    HLOD_ARRAY(object) objects;
    hlod_table ids;
    HLOD_ARRAY(connection) connections;
    bool failed;
} outliner;

/* A model's name is `Model::NAME` in a text file, and NAME, a NUL and more in a binary one. NULL if it is
 * empty. */
static const char *start_of_name(hlod_span name) {
    size_t skipped = name.size >= strlen("Model::") && !memcmp(name.text, "Model::", strlen("Model::"))
                         ? strlen("Model::")
                         : 0;
    return name.size > skipped && name.text[skipped] ? name.text + skipped : NULL;
}

static void add_object(outliner *o, const hlod_fbx_record *record) {
    int kind = hlod_span_among(record->name, "model geometry texture video collectionexclusive");
    object added = {.kind = kind < 0 ? OTHER : (object_kind)kind,
                    .is_lod_group = hlod_span_is(record->values[2].text, "lodgroup"),
                    .parent = HLOD_NONE,
                    .first_child = HLOD_NONE};
    if (added.kind == MODEL && added.is_lod_group && o->outline->keeps_levels)
        added.mark = start_of_name(record->values[1].text);
    o->failed |=
        !hlod_table_set(&o->ids, &record->values[0].id, sizeof(uint64_t), (uint32_t)o->objects.count) ||
        !HLOD_PUSH(o->objects, added);
}

/* A property is `P: name, type, label, flags, value`. */
static void describe_object(object *last, const hlod_fbx_record *record) {
    hlod_span key = record->values[0].text;
    bool is_off = record->depth == 3 && hlod_span_is(record->name, "p") && record->values[4].number == 0;
    last->is_invisible |= is_off && (hlod_span_is(key, "visibility") || hlod_span_is(key, "show"));
    last->stands_alone |= is_off && hlod_span_is(key, "visibility inheritance");
    int name = record->depth == 2 ? hlod_span_among(record->name, "relativefilename filename") : -1;
    if (name >= 0)
        last->file.names[name] = key;
}

static void take_record(void *user, const hlod_fbx_record *record) {
    outliner *o = user;
    const hlod_fbx_value *values = record->values;
    if (o->failed)
        return;
    if (!record->depth) {
        o->section = record->name;
    } else if (hlod_span_is(o->section, "objects")) {
        if (record->depth == 1)
            add_object(o, record);
        else if (o->objects.count)
            describe_object(&o->objects.items[o->objects.count - 1], record);
    } else if (hlod_span_is(o->section, "connections")) {
        o->failed = !HLOD_PUSH(o->connections, (connection){{values[1].id, values[2].id}, values[0].text});
    } else if (hlod_span_is(o->section, "globalsettings")) {
        if (hlod_span_is(values[0].text, "upaxis") && values[4].id < 3)
            o->outline->up = (char)('x' + values[4].id);
        if (hlod_span_is(values[0].text, "unitscalefactor"))
            o->outline->metres_a_unit = values[4].number / 100;
    }
}

/* False if either end is the scene's root or does not exist. */
static bool find_ends(const outliner *o, const connection *c, object *ends[2]) {
    for (int i = 0; i < 2; i++) {
        uint32_t index = hlod_table_find(&o->ids, &c->ids[i], sizeof c->ids[i]);
        if (index >= o->objects.count)
            return false;
        ends[i] = &o->objects.items[index];
    }
    return true;
}

static void link_models(outliner *o) {
    object *ends[2];
    for (const connection *c = o->connections.items; c < o->connections.items + o->connections.count; c++) {
        if (!hlod_span_is(c->type, "oo") || !find_ends(o, c, ends) || ends[0]->kind != MODEL)
            continue;
        ends[0]->is_invisible |= ends[1]->kind == LAYER && ends[1]->is_invisible;
        if (ends[1]->kind != MODEL)
            continue;
        ends[0]->parent = (uint32_t)(ends[1] - o->objects.items);
        if (ends[1]->first_child == HLOD_NONE)
            ends[1]->first_child = (uint32_t)(ends[0] - o->objects.items);
    }
}

/* A LOD group's first child is its finest. The group switches its children on and off, so what they were when
 * the file was saved does not count. */
static fate fate_of(const outliner *o, const object *model) {
    bool inherits = true, is_hidden = false;
    for (int depth = 0; model && depth <= HLOD_MAX_NESTING; depth++) {
        const object *parent = model->parent == HLOD_NONE ? NULL : &o->objects.items[model->parent];
        bool is_level = parent && parent->is_lod_group;
        if (is_level && !parent->mark && &o->objects.items[parent->first_child] != model)
            return COARSE;
        is_hidden |= inherits && model->is_invisible && !is_level;
        inherits &= !model->stands_alone;
        model = parent;
    }
    return is_hidden ? HIDDEN : SHOWN;
}

/* assimp passes over connections between two properties, whose type is "PP". */
static void disconnect_meshes(outliner *o, char *file) {
    object *ends[2];
    for (const connection *c = o->connections.items; c < o->connections.items + o->connections.count; c++) {
        if (!hlod_span_is(c->type, "oo") || !find_ends(o, c, ends) || ends[0]->kind != GEOMETRY ||
            ends[1]->kind != MODEL)
            continue;
        fate own = fate_of(o, ends[1]);
        ends[1]->serves_shown = own == SHOWN;
        ends[1]->serves_other = own != SHOWN;
        o->outline->shown_meshes += own == SHOWN;
        o->outline->hidden_meshes += own == HIDDEN;
        if (own != SHOWN)
            memset(file + (c->type.text - file), 'P', c->type.size);
    }
}

/* Those of meshes that are left out are not missed, and a video of a texture is the same file again. */
static void list_textures(outliner *o) {
    enum {
        STEPS = 3 /* from a model to its material, a layered texture and a texture */
    };
    object *ends[2];
    for (int step = 0; step < STEPS; step++)
        for (const connection *c = o->connections.items; c < o->connections.items + o->connections.count;
             c++) {
            if (!find_ends(o, c, ends) || ends[0]->kind == MODEL)
                continue;
            bool repeats = ends[0]->kind == VIDEO && ends[1]->kind == TEXTURE;
            ends[0]->serves_shown |= ends[1]->serves_shown && !repeats;
            ends[0]->serves_other |= ends[1]->serves_other || repeats;
        }
    for (const object *at = o->objects.items; at < o->objects.items + o->objects.count; at++)
        if ((at->kind == TEXTURE || at->kind == VIDEO) && (at->serves_shown || !at->serves_other))
            o->failed |= !HLOD_PUSH(o->outline->textures, at->file);
}

bool hlod_outline_fbx(char *file, size_t size, hlod_fbx_outline *outline) {
    outliner o = {.outline = outline};
    outline->up = 'y';
    hlod_scan_fbx((hlod_span){file, size}, take_record, &o);
    if (!o.failed && o.objects.count && o.connections.count) {
        link_models(&o);
        disconnect_meshes(&o, file);
        list_textures(&o);
        for (size_t i = 0; i < o.objects.count; i++)
            if (o.objects.items[i].mark)
                file[o.objects.items[i].mark - file] = HLOD_FBX_LOD_GROUP;
    }
    free(o.objects.items);
    free(o.connections.items);
    hlod_table_free(&o.ids);
    return !o.failed;
}
