/* An archive's XML entry, element by element, through expat. */
#ifndef HLOD_IMPORT_3MF_XML_H
#define HLOD_IMPORT_3MF_XML_H

#include "formats/import/3mf/zip.h"
#include "formats/import/scan.h"

typedef struct hlod_xml_element {
    hlod_span space; /* its namespace */
    const char *name;
    const char **attributes; /* names and values in turn, up to a NULL */
} hlod_xml_element;

/* Each may be NULL but for `start`, and returns false with the importer's error set. */
typedef struct hlod_xml_handler {
    bool (*start)(void *user, const hlod_xml_element *element);
    bool (*end)(void *user);
    bool (*text)(void *user, hlod_span text);
    bool (*declare)(void *user, const char *prefix, const char *space); /* before the element that does */
    void *user;
} hlod_xml_handler;

/* Errors start with the entry's name and the line. */
bool hlod_read_xml(const hlod_zip *zip, uint32_t entry, const hlod_xml_handler *handler);

/* The value of an attribute in any namespace, or NULL. */
const char *hlod_xml_attribute(const hlod_xml_element *element, const char *name);

#endif
