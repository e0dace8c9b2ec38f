/* The 32 functions of libusb that librtlsdr and libhackrf import. */
#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64 /* or a 32-bit program cannot list a folder */
#include "sim.h"
#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

typedef struct flight {
	struct flight *next;
	bool submitted, cancelled;
	struct libusb_transfer transfer; /* last, as it ends in a flexible array */
} flight;

struct libusb_context {
	flight *queue; /* in the order of submission */
	bool handling, interrupted;
};

static char bus[256];

/* One lock guards everything, and is never held in a callback. Threads get it in turn,
 * so that a stream which is catching up cannot starve a control transfer. */
static pthread_mutex_t counter = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t called = PTHREAD_COND_INITIALIZER;
static unsigned tickets, serving;

static int lock(void)
{
	pthread_mutex_lock(&counter);
	for (unsigned ticket = tickets++; ticket != serving;)
		pthread_cond_wait(&called, &counter);
	return pthread_mutex_unlock(&counter);
}

static void unlock(void *unused)
{
	pthread_mutex_lock(&counter);
	serving++;
	pthread_cond_broadcast(&called);
	pthread_mutex_unlock(&counter);
}

#define LOCKED __attribute__((cleanup(unlock))) int locked = lock()

/* usbsim_use names the bus folder, in place of the variable USBSIM_BUS. */
void usbsim_use(const char *dir)
{
	LOCKED;
	snprintf(bus, sizeof bus, "%s", dir);
}

static const char *path(const libusb_device *d, const char *name)
{
	static __thread char text[600];
	snprintf(text, sizeof text, "%s/%s", d->dir, name);
	return text;
}

bool has(const libusb_device *d, const char *name) { return access(path(d, name), F_OK) == 0; }

static bool gone(const handle *h) { return !has(&h->device, "device"); }

static int append_to(const handle *h, const char *name)
{
	return open(path(&h->device, name), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
}

void report(handle *h, const char *key, double value)
{
	int i = 0;
	while (h->reported[i].key && strcmp(h->reported[i].key, key))
		i++;
	if (h->reported[i].key && h->reported[i].value == value)
		return;
	h->reported[i].key = key;
	h->reported[i].value = value;
	int log = append_to(h, "log");
	dprintf(log, "%s %.3f\n", key, value);
	close(log);
}

static double now(void)
{
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec * 1e-9;
}

/* Contexts and devices. */

int libusb_init(libusb_context **ctx)
{
	*ctx = calloc(1, sizeof **ctx);
	return 0;
}

void libusb_exit(libusb_context *ctx) { free(ctx); }

const char *libusb_strerror(int code)
{
	switch (code) {
	case LIBUSB_ERROR_ACCESS:
		return "Access denied (insufficient permissions)";
	case LIBUSB_ERROR_BUSY:
		return "Resource busy";
	case LIBUSB_ERROR_NO_DEVICE:
		return "No such device (it may have been disconnected)";
	}
	return "Other error";
}

ssize_t libusb_get_device_list(libusb_context *ctx, libusb_device ***list)
{
	LOCKED;
	const char *dir = *bus ? bus : getenv("USBSIM_BUS");
	struct dirent **ports = NULL;
	int n = dir ? scandir(dir, &ports, NULL, alphasort) : 0, found = 0;
	*list = calloc(n > 0 ? n + 1 : 1, sizeof **list);
	for (int i = 0; i < n; free(ports[i++])) {
		libusb_device d = {.ctx = ctx};
		snprintf(d.dir, sizeof d.dir, "%s/%s", dir, ports[i]->d_name);
		FILE *f = fopen(path(&d, "device"), "re");
		if (!f)
			continue;
		if (fscanf(f, "%15s %63s %63[^\n]", d.chip, d.serial, d.product) == 3) {
			d.hackrf = !strncmp(d.chip, "hackrf", 6);
			(*list)[found++] = memcpy(malloc(sizeof d), &d, sizeof d);
		}
		fclose(f);
	}
	free(ports);
	return found;
}

void libusb_free_device_list(libusb_device **list, int unref)
{
	for (int i = 0; unref && list[i]; i++)
		free(list[i]);
	free(list);
}

int libusb_get_device_descriptor(libusb_device *d, struct libusb_device_descriptor *out)
{
	*out = (struct libusb_device_descriptor){
		.idVendor = d->hackrf ? 0x1d50 : 0x0bda,
		.idProduct = d->hackrf ? 0x6089 : 0x2838,
		.bcdDevice = d->hackrf && strcmp(d->chip, "hackrf-old") ? 0x0106 : 0x0102,
		.iManufacturer = 1,
		.iProduct = 2,
		.iSerialNumber = 3,
	};
	return 0;
}

int libusb_get_active_config_descriptor(libusb_device *d, struct libusb_config_descriptor **out)
{
	static struct libusb_config_descriptor config = {.bNumInterfaces = 1, .bConfigurationValue = 1};
	*out = &config;
	return 0;
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *config) {}

/* Handles. */

int libusb_open(libusb_device *d, handle **out)
{
	if (!has(d, "device"))
		return LIBUSB_ERROR_NO_DEVICE;
	if (has(d, "denied"))
		return LIBUSB_ERROR_ACCESS;
	*out = calloc(1, sizeof **out);
	(*out)->device = *d;
	(*out)->claim = -1;
	return 0;
}

handle *libusb_open_device_with_vid_pid(libusb_context *ctx, uint16_t vendor, uint16_t product)
{
	libusb_device **list;
	handle *h = NULL;
	libusb_get_device_list(ctx, &list);
	for (int i = 0; list[i] && !h; i++) {
		struct libusb_device_descriptor d;
		libusb_get_device_descriptor(list[i], &d);
		if (d.idVendor == vendor && d.idProduct == product)
			libusb_open(list[i], &h);
	}
	libusb_free_device_list(list, 1);
	return h;
}

void libusb_close(handle *h)
{
	libusb_release_interface(h, 0);
	free(h);
}

libusb_device *libusb_get_device(handle *h) { return &h->device; }

int libusb_get_string_descriptor_ascii(handle *h, uint8_t index, unsigned char *data, int length)
{
	const char *maker = h->device.hackrf ? "Great Scott Gadgets" : "Realtek";
	snprintf((char *)data, length, "%s", index == 1 ? maker : index == 2 ? h->device.product : h->device.serial);
	return strlen((char *)data);
}

int libusb_get_configuration(handle *h, int *config)
{
	*config = 1;
	return 0;
}

int libusb_set_configuration(handle *h, int config) { return 0; }

int libusb_reset_device(handle *h) { return 0; }

int libusb_kernel_driver_active(handle *h, int interface)
{
	return !h->detached && (has(&h->device, "driver") || has(&h->device, "stuck-driver"));
}

int libusb_detach_kernel_driver(handle *h, int interface)
{
	h->detached = !has(&h->device, "stuck-driver");
	return h->detached ? 0 : LIBUSB_ERROR_OTHER;
}

int libusb_attach_kernel_driver(handle *h, int interface)
{
	LOCKED;
	h->detached = false;
	report(h, "kernel_driver", 1);
	return 0;
}

/* A claim is a file lock, so it holds between processes and ends with its owner. */
int libusb_claim_interface(handle *h, int interface)
{
	LOCKED;
	int claim = append_to(h, "claim");
	if (libusb_kernel_driver_active(h, interface) || flock(claim, LOCK_EX | LOCK_NB)) {
		close(claim);
		return LIBUSB_ERROR_BUSY;
	}
	h->claim = claim;
	report(h, "claimed", 1);
	return 0;
}

int libusb_release_interface(handle *h, int interface)
{
	LOCKED;
	if (h->claim < 0)
		return LIBUSB_ERROR_NOT_FOUND;
	report(h, "streaming", 0);
	report(h, "claimed", 0);
	flock(h->claim, LOCK_UN); /* a child between fork and exec may share the file */
	close(h->claim);
	h->claim = -1;
	return 0;
}

int libusb_control_transfer(handle *h, uint8_t type, uint8_t request, uint16_t value, uint16_t index,
			    unsigned char *data, uint16_t length, unsigned timeout)
{
	LOCKED;
	if (gone(h))
		return LIBUSB_ERROR_NO_DEVICE;
	control c = {type & LIBUSB_ENDPOINT_IN, request, value, index, length, data};
	return h->device.hackrf ? hackrf_control(h, c) : dongle_control(h, c);
}

int libusb_bulk_transfer(handle *h, unsigned char endpoint, unsigned char *data, int length, int *done, unsigned timeout)
{
	return LIBUSB_ERROR_NOT_SUPPORTED; /* only streams are simulated */
}

unsigned char *libusb_dev_mem_alloc(handle *h, size_t length) { return calloc(1, length); }

int libusb_dev_mem_free(handle *h, unsigned char *buffer, size_t length)
{
	free(buffer);
	return 0;
}

/* Samples. A radio keeps to its rate on average, and loses nothing unless a test says
 * so: on a busy machine it catches up, as jitter. */

/* receive fills a buffer from the file "air", round and round, or else with a count. */
static void receive(handle *h, unsigned char *buffer, int length)
{
	int air = open(path(&h->device, "air"), O_RDONLY | O_CLOEXEC);
	off_t size = air < 0 ? 0 : lseek(air, 0, SEEK_END);
	for (int i = 0, count = h->moved % 251; i < length && !size; i++, count = count == 250 ? 0 : count + 1)
		buffer[i] = count;
	for (ssize_t i = 0, n = 1; i < length && size && n > 0; i += n)
		n = pread(air, buffer + i, length - i, (h->moved + i) % size);
	if (air >= 0)
		close(air);
}

/* transmit adds to the file "sent" all but the bytes that are still inside the radio. */
static void transmit(handle *h, const unsigned char *buffer, int length)
{
	int total = h->held_bytes + length, keep = total < RADIO_BUFFER ? total : RADIO_BUFFER;
	unsigned char *all = malloc(total);
	memcpy(mempcpy(all, h->held, h->held_bytes), buffer, length);
	int sent = append_to(h, "sent");
	if (write(sent, all, total - keep) < 0)
		perror("usbsim");
	close(sent);
	memcpy(h->held, all + total - keep, h->held_bytes = keep);
	free(all);
}

/* overrun loses the number of samples in the file of that name, and removes it. */
static void overrun(handle *h)
{
	FILE *f = fopen(path(&h->device, "overrun"), "re");
	long samples;
	if (!f)
		return;
	if (fscanf(f, "%ld", &samples) == 1) {
		h->moved += 2 * samples;
		h->clock += samples / h->rate;
		h->shortfalls++;
	}
	fclose(f);
	unlink(path(&h->device, "overrun"));
}

/* advance completes the oldest transfer of a radio if it is due, or else lowers *wake. */
static bool advance(struct libusb_transfer *t, double *wake)
{
	handle *h = t->dev_handle;
	if (!h->running || h->rate <= 0 || has(&h->device, "silent")) {
		h->clock = 0;
		return false;
	}
	if (!h->clock)
		h->clock = now();
	/* A receiver loses samples only once it has delivered some on time: the host's clock
	 * cannot find a loss in a stream that has been late from its first buffer. */
	double length = t->length / 2 / h->rate;
	if (!(t->endpoint & LIBUSB_ENDPOINT_IN) || (h->moved && h->clock + length > now()))
		overrun(h);
	double due = h->clock + length;
	if (due > now()) {
		*wake = due < *wake ? due : *wake;
		return false;
	}
	report(h, "streaming", 1);
	if (t->endpoint & LIBUSB_ENDPOINT_IN)
		receive(h, t->buffer, t->length);
	else
		transmit(h, t->buffer, t->length);
	h->clock = due;
	h->moved += t->actual_length = t->length;
	return true;
}

/* Transfers. */

static flight *flight_of(struct libusb_transfer *t) { return (flight *)((char *)t - offsetof(flight, transfer)); }

/* slot returns the link to f in its context's queue, or to the end if f is not there. */
static flight **slot(flight *f)
{
	flight **at = &f->transfer.dev_handle->device.ctx->queue;
	while (*at && *at != f)
		at = &(*at)->next;
	return at;
}

struct libusb_transfer *libusb_alloc_transfer(int packets) { return &((flight *)calloc(1, sizeof(flight)))->transfer; }

void libusb_free_transfer(struct libusb_transfer *t)
{
	if (!t)
		return;
	if (flight_of(t)->submitted) {
		fputs("usbsim: a transfer was freed in flight\n", stderr);
		abort();
	}
	free(flight_of(t));
}

int libusb_submit_transfer(struct libusb_transfer *t)
{
	LOCKED;
	flight *f = flight_of(t);
	if (f->submitted)
		return LIBUSB_ERROR_BUSY;
	if (gone(t->dev_handle))
		return LIBUSB_ERROR_NO_DEVICE;
	*slot(f) = f;
	f->next = NULL;
	f->submitted = true;
	f->cancelled = false;
	return 0;
}

int libusb_cancel_transfer(struct libusb_transfer *t)
{
	LOCKED;
	flight *f = flight_of(t);
	if (!f->submitted || f->cancelled)
		return LIBUSB_ERROR_NOT_FOUND;
	f->cancelled = true;
	return 0;
}

/* reap takes the next finished transfer off the queue. */
static struct libusb_transfer *reap(libusb_context *ctx, double *wake)
{
	for (flight *f = ctx->queue; f; f = f->next) {
		struct libusb_transfer *t = &f->transfer;
		flight *oldest = ctx->queue;
		while (oldest->transfer.dev_handle != t->dev_handle)
			oldest = oldest->next;
		t->actual_length = 0;
		if (f->cancelled)
			t->status = LIBUSB_TRANSFER_CANCELLED;
		else if (f != oldest)
			continue;
		else if (gone(t->dev_handle))
			t->status = LIBUSB_TRANSFER_NO_DEVICE;
		else if (advance(t, wake))
			t->status = LIBUSB_TRANSFER_COMPLETED;
		else
			continue;
		*slot(f) = f->next;
		f->submitted = false;
		return t;
	}
	return NULL;
}

/* handle_events runs the callbacks of at most one queue's worth of finished transfers,
 * unless another thread is at it, and reports whether the caller has waited enough. */
static bool handle_events(libusb_context *ctx, double *wake)
{
	LOCKED;
	int queued = 0, handled = 0;
	if (ctx->handling)
		return false;
	ctx->handling = true;
	for (flight *f = ctx->queue; f; f = f->next)
		queued++;
	for (struct libusb_transfer *t; handled < queued && (t = reap(ctx, wake)); handled++) {
		unlock(NULL);
		t->callback(t);
		lock();
	}
	bool interrupted = ctx->interrupted;
	ctx->handling = ctx->interrupted = false;
	return handled || interrupted;
}

int libusb_handle_events_timeout_completed(libusb_context *ctx, struct timeval *timeout, int *completed)
{
	double end = now() + timeout->tv_sec + timeout->tv_usec * 1e-6;
	if (completed && *completed)
		return 0;
	for (;;) {
		double wake = now() + 0.01;
		if (handle_events(ctx, &wake) || now() >= end)
			return 0;
		double nap = wake - now();
		usleep(nap > 0 ? nap * 1e6 + 1 : 0);
	}
}

int libusb_handle_events_timeout(libusb_context *ctx, struct timeval *timeout)
{
	return libusb_handle_events_timeout_completed(ctx, timeout, NULL);
}

void libusb_interrupt_event_handler(libusb_context *ctx)
{
	LOCKED;
	ctx->interrupted = true;
}
