/* A stand-in for libusb-1.0 with simulated radios behind it. Package usbsim describes
 * the folder through which a test plugs them in, breaks them and sees what they got. */
#include <libusb-1.0/libusb.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct libusb_device_handle handle;

/* A control is the set-up packet and data of a control transfer. */
typedef struct {
	bool in;
	uint8_t request;
	uint16_t value, index, length;
	unsigned char *data;
} control;

struct libusb_device {
	libusb_context *ctx;
	char dir[512], chip[16], product[64], serial[64];
	bool hackrf;
};

enum { RADIO_BUFFER = 32768 }; /* bytes between a HackRF's USB port and its converter */

struct libusb_device_handle {
	struct libusb_device device;
	int claim; /* the locked file, or -1 */
	bool detached;
	struct {
		const char *key;
		double value;
	} reported[24];

	bool running;   /* the radio moves samples */
	double rate;    /* samples a second */
	double clock;   /* when the last transfer was due, or 0 before the first */
	uint64_t moved; /* bytes since the stream began, with those lost */
	uint32_t shortfalls;
	unsigned char held[RADIO_BUFFER]; /* taken from the host and not yet sent */
	int held_bytes;

	uint8_t demod[16][256], gpio[8], tuner[32]; /* a dongle's registers */
};

/* has tells whether the device's folder has a file. */
bool has(const libusb_device *d, const char *name);

/* report appends a setting to the device's log, if it has changed. */
void report(handle *h, const char *key, double value);

/* These answer a control transfer with its length or a libusb error. */
int dongle_control(handle *h, control c);
int hackrf_control(handle *h, control c);
