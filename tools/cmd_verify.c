/* hlod verify: reads and checks every byte of some files. */
#include "formats/image/image.h"
#include "formats/json/text.h"
#include "tools/cli.h"

#include <inttypes.h>
#include <stdlib.h>

static int run(int argc, char **argv);

const cli_command cli_command_verify = {"verify", "FILE...",
                                        "check a .hlod file's hierarchy, payloads and textures", run};

static bool check_image(const hlod_texture *texture, const void *bytes, hlod_error *error) {
    hlod_image_info info;
    return hlod_image_check(bytes, texture->bytes, &info, error) &&
           ((info.format == texture->format && info.width == texture->width &&
             info.height == texture->height) ||
            HLOD_FAIL(error, HLOD_ERROR_CORRUPT, "its format or size is not what the index says"));
}

/* The runtime has no image decoder, so hlod_verify leaves this out. */
static bool check_images(const hlod_scene *scene, const char *path, hlod_error *error) {
    bool ok = true;
    for (uint32_t i = 0; ok && i < hlod_get_info(scene)->texture_count; i++) {
        const hlod_texture *texture = hlod_get_texture(scene, i);
        void *bytes = malloc(texture->bytes);
        ok = bytes ? hlod_read_texture(scene, i, bytes, error) : HLOD_OUT_OF_MEMORY(error);
        if (ok && !check_image(texture, bytes, error))
            ok = HLOD_FAIL(error, error->status, "%s: texture %" PRIu32 ": %s", path, i, error->message);
        free(bytes);
    }
    return ok;
}

static bool verify(const char *path, hlod_error *error) {
    hlod_scene *scene = hlod_open(path, NULL, error);
    bool ok = scene && hlod_verify(scene, error) && check_images(scene, path, error);
    if (ok) {
        const hlod_scene_info *info = hlod_get_info(scene);
        hlod_put_plain_text(stdout, path);
        printf(": ok (nodes %" PRIu32 ", impostors %" PRIu32 ", payloads %" PRIu32 ", textures %" PRIu32
               ")\n",
               info->node_count, info->impostor_count, info->payload_count, info->texture_count);
    }
    hlod_close(scene);
    return ok;
}

static int run(int argc, char **argv) {
    const cli_option options[] = {{0}};
    int status = cli_parse(&cli_command_verify, options, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (!argc)
        return cli_usage_error(&cli_command_verify, "no file is given");
    status = CLI_OK;
    for (int i = 0; i < argc; i++) {
        hlod_error error;
        if (!verify(argv[i], &error))
            status = cli_fail(&error);
    }
    return status;
}
