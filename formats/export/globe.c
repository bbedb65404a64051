#include "formats/export/globe.h"

#define WGS84_RADIUS 6378137.0
#define WGS84_ECCENTRICITY_SQUARED 6.69437999014e-3

static void fill_frame(vec3 up, double longitude, vec3 place, vec3 anchor, double frame[12]) {
    vec3 east = {-sin(longitude), cos(longitude), 0}, north = vec3_cross(up, east);
    place = vec3_madd(vec3_madd(vec3_madd(place, east, -anchor.x), north, -anchor.y), up, -anchor.z);
    const vec3 columns[4] = {east, north, up, place};
    for (int i = 0; i < 12; i++)
        frame[i] = vec3_axis(columns[i % 4], i / 4);
}

void hlod_frame_at(double latitude, double longitude, double height, vec3 anchor, double frame[12]) {
    latitude *= HLOD_PI / 180, longitude *= HLOD_PI / 180;
    vec3 up = {cos(latitude) * cos(longitude), cos(latitude) * sin(longitude), sin(latitude)};
    double radius = WGS84_RADIUS / sqrt(1 - WGS84_ECCENTRICITY_SQUARED * up.z * up.z);
    vec3 place = vec3_scale(up, radius + height);
    place.z -= WGS84_ECCENTRICITY_SQUARED * radius * up.z;
    fill_frame(up, longitude, place, anchor, frame);
}

void hlod_frame_around(vec3 point, double frame[12]) {
    vec3 up = vec3_normalize((vec3){point.x, point.y, point.z / (1 - WGS84_ECCENTRICITY_SQUARED)});
    fill_frame(up, atan2(point.y, point.x), point, (vec3){0}, frame);
}

vec3 hlod_into_frame(const double frame[12], vec3 point) {
    vec3 from = vec3_sub(point, (vec3){frame[3], frame[7], frame[11]});
    return (vec3){vec3_dot(from, (vec3){frame[0], frame[4], frame[8]}),
                  vec3_dot(from, (vec3){frame[1], frame[5], frame[9]}),
                  vec3_dot(from, (vec3){frame[2], frame[6], frame[10]})};
}
