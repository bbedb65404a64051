#include "formats/import/3mf/xml.h"

#include <string.h>

/* expat puts this between a namespace and a name. Neither can have it. */
#define SEPARATOR '\n'

static const char *local_name(const char *name) {
    const char *separator = strrchr(name, SEPARATOR);
    return separator ? separator + 1 : name;
}

const char *hlod_xml_attribute(const hlod_xml_element *element, const char *name) {
    for (const char **at = element->attributes; *at; at += 2)
        if (strcmp(local_name(*at), name) == 0)
            return at[1];
    return NULL;
}

#ifndef HLOD_WITH_EXPAT

bool hlod_read_xml(const hlod_zip *zip, uint32_t entry, const hlod_xml_handler *handler) {
    (void)entry, (void)handler;
    return HLOD_BAD_INPUT(zip->importer, "3MF needs expat, and hlod was built without libexpat1-dev");
}

#else

#include <expat.h>

typedef struct xml_reader {
    hlod_importer *importer;
    const hlod_xml_handler *handler;
    XML_Parser parser;
    bool failed;
    int depth;
    uint64_t pending; /* bytes since the last event, which expat holds */
} xml_reader;

static void place_failure(xml_reader *r) {
    hlod_error *error = r->importer->error;
    r->failed = true;
    hlod_set_error(error, error->status, "line %lu, column %lu: %s",
                   (unsigned long)XML_GetCurrentLineNumber(r->parser),
                   (unsigned long)XML_GetCurrentColumnNumber(r->parser) + 1, error->message);
}

/* A few more events may come after a stop. */
static void go_on_if(xml_reader *r, bool ok) {
    r->pending = 0;
    if (ok)
        return;
    place_failure(r);
    XML_StopParser(r->parser, XML_FALSE);
}

static void on_start(void *user, const char *name, const char **attributes) {
    xml_reader *r = user;
    const char *local = local_name(name);
    hlod_xml_element element = {{name, (size_t)(local - name) - (local != name)}, local, attributes};
    if (!r->failed)
        go_on_if(r, ++r->depth <= HLOD_MAX_NESTING
                        ? r->handler->start(r->handler->user, &element)
                        : HLOD_PAST_LIMIT(r->importer, "elements are nested deeper than the limit of %d",
                                          HLOD_MAX_NESTING));
}

static void on_end(void *user, const char *name) {
    (void)name;
    xml_reader *r = user;
    r->depth--;
    go_on_if(r, r->failed || !r->handler->end || r->handler->end(r->handler->user));
}

static void on_text(void *user, const char *text, int size) {
    xml_reader *r = user;
    go_on_if(r, r->failed || !r->handler->text ||
                    r->handler->text(r->handler->user, (hlod_span){text, (size_t)size}));
}

static void on_namespace(void *user, const char *prefix, const char *space) {
    xml_reader *r = user;
    go_on_if(r, r->failed || !prefix || !space || !r->handler->declare ||
                    r->handler->declare(r->handler->user, prefix, space));
}

/* Its entities could expand to any size. */
static void on_doctype(void *user, const char *name, const char *system, const char *public, int has_subset) {
    (void)name, (void)system, (void)public, (void)has_subset;
    xml_reader *r = user;
    go_on_if(r, HLOD_BAD_INPUT(r->importer, "3MF allows no DTD"));
}

static bool parse(xml_reader *r, const void *bytes, size_t size, bool is_last) {
    r->pending += size;
    if (r->pending > HLOD_MAX_XML_TOKEN_BYTES)
        (void)HLOD_PAST_LIMIT(r->importer, "a tag is longer than the limit of %d MiB",
                              HLOD_MAX_XML_TOKEN_BYTES >> 20);
    else if (XML_Parse(r->parser, bytes, (int)size, is_last) == XML_STATUS_OK || r->failed)
        return !r->failed;
    else if (XML_GetErrorCode(r->parser) == XML_ERROR_NO_MEMORY)
        (void)HLOD_OUT_OF_MEMORY(r->importer->error);
    else
        (void)HLOD_BAD_INPUT(r->importer, "not valid XML: %s",
                             is_last ? "it is cut short" : XML_ErrorString(XML_GetErrorCode(r->parser)));
    place_failure(r);
    return false;
}

static bool take(void *user, const void *bytes, size_t size) {
    return parse(user, bytes, size, false);
}

bool hlod_read_xml(const hlod_zip *zip, uint32_t entry, const hlod_xml_handler *handler) {
    xml_reader r = {
        .importer = zip->importer, .handler = handler, .parser = XML_ParserCreateNS(NULL, SEPARATOR)};
    if (!r.parser)
        return HLOD_OUT_OF_MEMORY(r.importer->error);
    XML_SetUserData(r.parser, &r);
    XML_SetElementHandler(r.parser, on_start, on_end);
    XML_SetCharacterDataHandler(r.parser, on_text);
    XML_SetStartNamespaceDeclHandler(r.parser, on_namespace);
    XML_SetStartDoctypeDeclHandler(r.parser, on_doctype);
    bool ok = hlod_zip_read(zip, entry, take, &r) && parse(&r, "", 0, true);
    XML_ParserFree(r.parser);
    return ok || hlod_import_within(r.importer, zip->entries.items[entry].name);
}

#endif
