/* 3MF's base materials, colour groups, textures, composites and layered properties. */
#include "formats/import/3mf/package.h"

#include "base/vec3.h"
#include "formats/import/srgb.h"

#include <float.h>

enum {
    MOST_LAYERS = 1024
};

static const hlod_3mf_property blank = {
    .colour = {{1, 1, 1, 1}}, .material = HLOD_NONE, .texture = HLOD_NONE};

static bool is(const hlod_xml_element *element, const char *name) {
    return strcmp(element->name, name) == 0;
}

static bool has_value(const hlod_xml_element *element, const char *name, const char *value) {
    const char *text = hlod_xml_attribute(element, name);
    return text && strcmp(text, value) == 0;
}

static bool read_colour(hlod_importer *importer, const char *text, hlod_raw_colour *colour) {
    size_t size = text ? strlen(text) : 0;
    bool ok = (size == 7 || size == 9) && *text == '#';
    for (size_t k = 0; ok && k < size / 2; k++) {
        int byte = hlod_hex_byte(text + 1 + 2 * k);
        colour->rgba[k] = (float)byte / 255;
        ok = byte >= 0;
    }
    return ok || HLOD_BAD_INPUT(importer, "expected a colour such as #FF8000, not '%.32s'", text ? text : "");
}

/* Into `values`. */
static bool read_list(hlod_3mf_group_reader *r, const hlod_xml_element *element, const char *name) {
    hlod_importer *importer = r->package->importer;
    const char *text = hlod_xml_attribute(element, name);
    r->values.count = 0;
    for (double value = 0; text && r->values.count < MOST_LAYERS;) {
        if (!hlod_3mf_next_number(importer, &text, &value))
            return false;
        if (isnan(value))
            break;
        if (!HLOD_PUSH(r->values, value))
            return HLOD_OUT_OF_MEMORY(importer->error);
    }
    return true;
}

static bool read_sources(hlod_3mf_group_reader *r, const hlod_xml_element *element, const char *name) {
    if (!read_list(r, element, name))
        return false;
    for (size_t i = 0; i < r->values.count; i++)
        if (!HLOD_PUSH(r->sources, r->values.items[i]))
            return HLOD_OUT_OF_MEMORY(r->package->importer->error);
    const char *methods = hlod_xml_attribute(element, "blendmethods");
    for (size_t i = 1; i < r->sources.count; i++) {
        methods = methods ? methods + strspn(methods, " ") : "";
        if (!HLOD_PUSH(r->multiplies, strncmp(methods, "multiply", 8) == 0))
            return HLOD_OUT_OF_MEMORY(r->package->importer->error);
        methods += strcspn(methods, " ");
    }
    return true;
}

static bool begin_texture(hlod_3mf_group_reader *r, const hlod_xml_element *element) {
    hlod_3mf_resource *texture = hlod_3mf_add_resource(r->package, r->part, element, HLOD_3MF_TEXTURE);
    for (int axis = 0; texture && axis < 2; axis++) {
        const char *name = axis ? "tilestylev" : "tilestyleu";
        bool clamps = has_value(element, name, "clamp") || has_value(element, name, "none");
        texture->sampling.wrap[axis] = clamps                               ? HLOD_WRAP_CLAMP
                                       : has_value(element, name, "mirror") ? HLOD_WRAP_MIRROR
                                                                            : HLOD_WRAP_REPEAT;
        texture->sampling.nearest = has_value(element, "filter", "nearest");
    }
    return texture;
}

static bool begin_resource(hlod_3mf_group_reader *r, const hlod_xml_element *element) {
    hlod_importer *importer = r->package->importer;
    r->in_group = is(element, "basematerials") || is(element, "colorgroup") ||
                  is(element, "texture2dgroup") || is(element, "compositematerials") ||
                  is(element, "multiproperties");
    if (is(element, "texture2d"))
        return begin_texture(r, element);
    if (!r->in_group)
        return hlod_import_warn_once(importer, "left out: <%.64s>", element->name);
    hlod_3mf_resource *group = hlod_3mf_add_resource(r->package, r->part, element, HLOD_3MF_GROUP);
    if (!group)
        return false;
    group->first = hlod_spill_count(r->package->properties);
    r->sources.count = r->multiplies.count = 0;
    r->texture = r->base_group = HLOD_NONE;
    return hlod_3mf_index(importer, element, "texid", is(element, "texture2dgroup"), &r->texture) &&
           hlod_3mf_index(importer, element, "matid", is(element, "compositematerials"), &r->base_group) &&
           read_sources(r, element, is(element, "multiproperties") ? "pids" : "matindices");
}

static bool look_up(const hlod_3mf_group_reader *r, double number, double index,
                    hlod_3mf_property *property) {
    const hlod_3mf_package *package = r->package;
    hlod_3mf_id id = {r->part, (uint32_t)HLOD_CLAMP(number, 0, HLOD_NONE)};
    const hlod_3mf_resource *group = hlod_3mf_find(package, id, HLOD_3MF_GROUP);
    if (!group || index < 0 || index >= (double)group->count)
        return HLOD_BAD_INPUT(package->importer, "no property %g of group %g comes before this", index,
                              number);
    return hlod_spill_read(package->properties, group->first + (uint64_t)index, 1, property,
                           package->importer->error);
}

/* A base material's alpha is the only one that makes a surface translucent. */
static bool read_base(hlod_3mf_group_reader *r, const hlod_xml_element *element,
                      hlod_3mf_property *property) {
    hlod_importer *importer = r->package->importer;
    const char *name = hlod_xml_attribute(element, "name"),
               *colour = hlod_xml_attribute(element, "displaycolor");
    if ((name && !(name = hlod_import_keep(importer, name, strnlen(name, HLOD_MAX_NAME_BYTES)))) ||
        (colour && !read_colour(importer, colour, &property->colour)))
        return false;
    hlod_draft_material material = hlod_draft_default_material(name);
    if (property->colour.rgba[3] == 0) /* nobody models what cannot be seen */
        property->colour.rgba[3] = 1;
    if (colour)
        memcpy(material.values.colour, property->colour.rgba, sizeof material.values.colour);
    return hlod_draft_add_material(r->package->draft, &material, &property->material);
}

static bool read_composite(hlod_3mf_group_reader *r, const hlod_xml_element *element,
                           hlod_3mf_property *property) {
    if (!read_list(r, element, "values"))
        return false;
    double sum[3] = {0}, total = 0;
    for (size_t i = 0; i < r->sources.count; i++) {
        hlod_3mf_property base;
        if (!look_up(r, r->base_group, r->sources.items[i], &base))
            return false;
        /* Shares that are all 0 mean equal ones. */
        double share = (i < r->values.count ? HLOD_CLAMP(r->values.items[i], 0, 1) : 0) + DBL_EPSILON;
        for (int k = 0; k < 3; k++)
            sum[k] += share * hlod_decode_srgb(base.colour.rgba[k]);
        total += share;
    }
    for (int k = 0; total > 0 && k < 3; k++)
        property->colour.rgba[k] = hlod_encode_srgb(sum[k] / total);
    return true;
}

/* Colours are blended. A texture cannot be, so the topmost one stands for all layers. */
static bool read_layers(hlod_3mf_group_reader *r, const hlod_xml_element *element,
                        hlod_3mf_property *property) {
    if (!read_list(r, element, "pindices"))
        return false;
    for (size_t i = 0; i < r->sources.count; i++) {
        hlod_3mf_property layer;
        if (!look_up(r, r->sources.items[i], i < r->values.count ? r->values.items[i] : 0, &layer))
            return false;
        if (!i || layer.texture != HLOD_NONE) {
            *property = layer;
            continue;
        }
        for (int k = 0; k < 3; k++) {
            double below = hlod_decode_srgb(property->colour.rgba[k]),
                   own = hlod_decode_srgb(layer.colour.rgba[k]);
            property->colour.rgba[k] = hlod_encode_srgb(
                r->multiplies.items[i - 1] ? below * own : below + (own - below) * layer.colour.rgba[3]);
        }
        property->material = HLOD_NONE;
    }
    return property->texture == HLOD_NONE || r->sources.count < 2 ||
           hlod_import_warn_once(r->package->importer,
                                 "left out: the other layers where <multiproperties> has a texture");
}

static bool read_uv(hlod_3mf_group_reader *r, const hlod_xml_element *element, hlod_3mf_property *property) {
    property->texture = r->texture;
    for (int k = 0; k < 2; k++) {
        double value = 0;
        if (!hlod_3mf_number(r->package->importer, element, k ? "v" : "u", &value))
            return false;
        property->uv[k] = (float)HLOD_CLAMP(value, -FLT_MAX, FLT_MAX);
    }
    return true;
}

bool hlod_3mf_read_property(hlod_3mf_group_reader *reader, const hlod_xml_element *element,
                            bool is_resource) {
    if (is_resource)
        return begin_resource(reader, element);
    hlod_3mf_package *package = reader->package;
    hlod_3mf_property property = blank;
    bool ok = true;
    if (!reader->in_group)
        return true;
    if (is(element, "base"))
        ok = read_base(reader, element, &property);
    else if (is(element, "color"))
        ok = read_colour(package->importer, hlod_xml_attribute(element, "color"), &property.colour);
    else if (is(element, "tex2coord"))
        ok = read_uv(reader, element, &property);
    else if (is(element, "composite"))
        ok = read_composite(reader, element, &property);
    else if (is(element, "multi"))
        ok = read_layers(reader, element, &property);
    else
        return true;
    if (hlod_spill_count(package->properties) >= HLOD_MAX_SOURCE_VERTICES)
        return HLOD_PAST_LIMIT(package->importer, "more than the limit of %d properties",
                               HLOD_MAX_SOURCE_VERTICES);
    package->resources.items[package->resources.count - 1].count++;
    return ok && hlod_spill_append(package->properties, &property, 1, package->importer->error);
}
