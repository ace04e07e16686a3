/* Preloaded, this gives one process a pretend Pi header, so that the real lgpio can be measured.
   Every input reads high, and none ever has an edge. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <linux/gpio.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

static __u64 flags_of_line[GPIO_V2_LINES_MAX];

static const char *or_null_device(const char *path) {
  return strncmp(path, "/dev/gpiochip", strlen("/dev/gpiochip")) ? path : "/dev/null";
}

#define OPENER(name)                                                     \
  int name(const char *path, int flags, ...) {                           \
    int (*real)(const char *, int, ...) = dlsym(RTLD_NEXT, #name);       \
    va_list rest;                                                        \
    va_start(rest, flags);                                               \
    return real(or_null_device(path), flags, va_arg(rest, int));         \
  }
OPENER(open)
OPENER(open64)

int ioctl(int descriptor, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  struct gpio_v2_line_request *line = argument;
  struct gpio_v2_line_info *info = argument;
  int ends[2];

  switch ((unsigned)request) {
  case GPIO_GET_CHIPINFO_IOCTL:
    *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip0", "pinctrl-bcm2835", 54};
    return 0;
  case GPIO_V2_GET_LINE_IOCTL:
    if (line->num_lines != 1 || line->offsets[0] >= 54 || pipe(ends)) return -1;
    flags_of_line[line->offsets[0]] = line->config.flags;
    line->fd = ends[0];
    return 0;
  case GPIO_V2_GET_LINEINFO_IOCTL:
    info->flags = flags_of_line[info->offset];
    return 0;
  case GPIO_V2_LINE_GET_VALUES_IOCTL:
    ((struct gpio_v2_line_values *)argument)->bits = 1;
    return 0;
  case GPIO_V2_LINE_SET_VALUES_IOCTL:
    return 0;
  }
  int (*real)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
  return real(descriptor, request, argument);
}
