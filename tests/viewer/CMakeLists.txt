target_sources(test_viewer_fades PRIVATE ../../samples/viewer/fades.c)
