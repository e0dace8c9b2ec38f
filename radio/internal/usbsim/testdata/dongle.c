/* An RTL2832U with an R820T or R828D tuner. Settings are read back from the registers,
 * so a test sees what the chips would do and not what the library was asked. */
#include "sim.h"
#include <string.h>

enum { DEMOD, USB, SYSTEM, I2C = 6 };
static const double CRYSTAL = 28.8e6;

static uint8_t reversed(uint8_t b)
{
	uint8_t r = 0;
	for (int i = 0; i < 8; i++)
		r |= (b >> i & 1) << (7 - i);
	return r;
}

static int32_t extend(uint32_t x, int bits) { return (int32_t)(x << (32 - bits)) >> (32 - bits); }

static double oscillator_hz(const uint8_t *r)
{
	double n = 13 + 4 * (r[0x14] & 0x3f) + (r[0x14] >> 6) + (r[0x16] << 8 | r[0x15]) / 65536.0;
	return 2 * CRYSTAL * n / (2 << (r[0x10] >> 5));
}

static double gain_db(const uint8_t *r)
{
	static const int lna[16] = {0, 9, 22, 62, 100, 113, 144, 166, 192, 223, 249, 263, 282, 287, 322, 335};
	static const int mixer[16] = {0, 5, 15, 25, 44, 53, 63, 88, 105, 115, 123, 139, 152, 158, 161, 153};
	return (lna[r[5] & 15] + mixer[r[7] & 15]) / 10.0;
}

static void report_registers(handle *h)
{
	const uint8_t *p0 = h->demod[0], *p1 = h->demod[1];
	uint32_t ratio = (uint32_t)p1[0x9f] << 24 | p1[0xa0] << 16 | p1[0xa1] << 8 | p1[0xa2];
	ratio |= (ratio & 1 << 27) << 1;
	if (ratio)
		report(h, "rate", h->rate = CRYSTAL * (1 << 22) / ratio);
	report(h, "ppm", extend(p1[0x3e] << 8 | p1[0x3f], 14) * -1e6 / (1 << 24));

	/* These tuners invert the spectrum, so without inversion the tuner is bypassed. */
	bool direct = !(p1[0x15] & 1);
	double shift = -(double)extend(p1[0x19] << 16 | p1[0x1a] << 8 | p1[0x1b], 22) * CRYSTAL / (1 << 22);
	report(h, "direct", !direct ? 0 : p0[0x06] & 0x10 ? 2 : 1);
	report(h, "if", shift);
	report(h, "freq", direct ? shift : oscillator_hz(h->tuner) - shift);
	report(h, "auto_gain", !(h->tuner[5] & 0x10));
	report(h, "gain", gain_db(h->tuner));
	report(h, "digital_agc", p0[0x19] >> 5 & 1);
}

static void tuner_control(handle *h, control c)
{
	/* The chip's mark, a locked PLL and a VCO in the middle of its range. */
	static const uint8_t status[] = {0x96, 0, 0x40, 0, 0x28};
	for (int i = 0; i < c.length; i++) {
		if (c.in && i < (int)sizeof status)
			c.data[i] = reversed(status[i]);
		else if (!c.in && i > 0)
			h->tuner[(c.data[0] + i - 1) % sizeof h->tuner] = c.data[i];
	}
}

/* other_tuner answers every read at a tuner's address with the mark by which it is known. */
static bool other_tuner(handle *h, control c)
{
	static const struct {
		const char *chip;
		uint8_t address, mark;
	} tuners[] = {{"e4000", 0xc8, 0x40}, {"fc0012", 0xc6, 0xa1}, {"fc0013", 0xc6, 0xa3}, {"fc2580", 0xac, 0x56}};
	for (size_t i = 0; i < sizeof tuners / sizeof *tuners; i++) {
		if (strcmp(h->device.chip, tuners[i].chip))
			continue;
		if (c.in && c.value == tuners[i].address)
			memset(c.data, tuners[i].mark, c.length);
		return true;
	}
	return false;
}

int dongle_control(handle *h, control c)
{
	if (c.request != 0)
		return LIBUSB_ERROR_PIPE;
	if (c.in)
		memset(c.data, 0, c.length);
	switch (c.index >> 8) {
	case DEMOD:
		for (int i = 0; i < c.length && !c.in; i++)
			h->demod[c.index & 15][((c.value >> 8) + i) & 255] = c.data[i];
		break;
	case USB:
		if (!c.in && c.value == 0x2148)
			h->running = !c.data[0] && !c.data[1];
		break;
	case SYSTEM:
		if (c.in)
			c.data[0] = h->gpio[c.value & 7];
		else
			h->gpio[c.value & 7] = c.data[0];
		if (!c.in && c.value == 0x3001)
			report(h, "bias_tee", c.data[0] & 1);
		break;
	case I2C:
		if (!other_tuner(h, c) && c.value == (strcmp(h->device.chip, "r828d") ? 0x34 : 0x74))
			tuner_control(h, c);
		break;
	}
	if (!c.in)
		report_registers(h);
	return c.length;
}
