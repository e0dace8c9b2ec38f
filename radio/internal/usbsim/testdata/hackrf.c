/* The vendor requests of a HackRF One's firmware. */
#include "sim.h"
#include <stdio.h>
#include <string.h>

enum { MODE = 1, RATE = 6, FILTER, BOARD_ID = 14, VERSION, FREQ, AMP, SERIAL, LNA, VGA, TX_GAIN, BIAS_TEE = 23, SYNC = 29, M0_STATE = 41 };

static double word(const unsigned char *p) { return p[0] | p[1] << 8 | p[2] << 16 | (uint32_t)p[3] << 24; }

static void set_mode(handle *h, int mode)
{
	h->running = mode != 0;
	h->clock = h->moved = h->shortfalls = 0;
	h->held_bytes = 0; /* never sent */
	if (!h->running) {
		report(h, "streaming", 0);
		report(h, "amp", 0);
		report(h, "bias_tee", 0);
	}
	report(h, "mode", mode);
}

int hackrf_control(handle *h, control c)
{
	if (c.in)
		memset(c.data, 0, c.length);
	switch (c.request) {
	case MODE:
		set_mode(h, c.value);
		break;
	case RATE:
		report(h, "rate", h->rate = word(c.data) / word(c.data + 4));
		break;
	case FILTER:
		report(h, "filter", (uint32_t)c.index << 16 | c.value);
		break;
	case FREQ:
		report(h, "freq", word(c.data) * 1e6 + word(c.data + 4));
		break;
	case AMP:
	case BIAS_TEE:
		report(h, c.request == AMP ? "amp" : "bias_tee", c.value);
		break;
	case LNA:
	case VGA:
	case TX_GAIN:
		report(h, c.request == LNA ? "lna" : c.request == VGA ? "vga" : "tx_gain", c.index);
		c.data[0] = 1;
		break;
	case M0_STATE:
		for (int i = 0; i < 4; i++)
			c.data[16 + i] = (!h->moved && has(&h->device, "stale-count") ? 7 : h->shortfalls) >> 8 * i;
		break;
	case BOARD_ID:
		c.data[0] = strcmp(h->device.chip, "hackrf-pro") ? 2 : 5;
		break;
	case VERSION:
		return snprintf((char *)c.data, c.length, "2022.09.1");
	case SERIAL: /* two words of the part's number, then four of the serial */
		for (size_t i = 0; i < 4 && 8 * i < strlen(h->device.serial); i++) {
			unsigned part = 0;
			sscanf(h->device.serial + 8 * i, "%8x", &part);
			memcpy(c.data + 8 + 4 * i, &part, 4);
		}
		break;
	case SYNC:
		break;
	default:
		return LIBUSB_ERROR_PIPE;
	}
	return c.length;
}
