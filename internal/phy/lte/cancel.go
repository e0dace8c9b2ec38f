package lte

import (
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// canceller subtracts all that is known of a cell from a window, which uncovers the weaker.
type canceller struct {
	received, model pbchGrid
	symbols         [maxPBCHElements]complex64
	solvers         [maxPorts + 1]*numeric.Cholesky // by the number of ports
}

func newCanceller() *canceller {
	k := new(canceller)
	for _, ports := range portCounts {
		k.solvers[ports] = numeric.NewCholesky(ports)
	}
	return k
}

// cancel needs the cell's channel in e.
func (k *canceller) cancel(w *window, c *cell, e *channelEstimator) {
	first, end := e.covered()
	for s := first; s < end; s++ {
		response := &e.response[s]
		if s%frameSubframes == 0 {
			k.cancelPBCH(w, c, s, response)
		}
		if s%halfSubframes == 0 {
			k.cancelSync(w, c, s/halfSubframes, response)
		}
		k.cancelCRS(w, c, 2*s, response, &e.sent)
		k.cancelCRS(w, c, 2*s+1, response, &e.sent)
	}
}

func (k *canceller) cancelCRS(w *window, c *cell, slot int, response *[maxPorts]symbol, sent *presence) {
	model := &k.model[0]
	for kind := range crsKinds(c.ports) {
		if !sent[slot%len(sent)][kind%crsUpperPorts] { // the upper ports follow the early symbol
			continue
		}
		clear(model[:])
		first, stagger := c.crsPorts(slot, kind)
		for port := first; port < min(first+2, c.ports); port++ {
			for m, v := range &c.crs[slot%len(c.crs)][kind] {
				carrier := c.pilotCarrier(2*m + (stagger+port)%2)
				model[carrier] = vec.Product(v, response[port][carrier])
			}
		}
		w.subtract(model, c.timing, c.span(slot, c.crsSymbol(kind)))
	}
}

// cancelPBCH fits a gain of its own to the PBCH, whose power a cell may set apart from the CRS.
func (k *canceller) cancelPBCH(w *window, c *cell, subframe int, response *[maxPorts]symbol) {
	if !k.received.read(w, c.layout, c.timing, subframe) {
		return
	}
	frame := c.frame + int64(subframe/frameSubframes)
	code, x := encode(c.mib.inFrame(frame).message(c.ports)), k.symbols[:len(c.elements)]
	c.modulate(x, &code, frame)
	k.model = pbchGrid{}
	for i := 0; i < len(x); i += 2 {
		a, b := diversityPorts(response, c.ports, i)
		y, m, n := &k.model[c.elements[i].symbol], c.elements[i].carrier, c.elements[i+1].carrier
		y[m] = vec.Product(a[m], x[i]) - vec.Product(b[m], conj(x[i+1]))
		y[n] = vec.Product(a[n], x[i+1]) + vec.Product(b[n], conj(x[i]))
	}
	var correlation complex64
	energy := float32(tiny)
	for i := range k.model {
		correlation += vec.DotConj(k.received[i][:], k.model[i][:])
		energy += vec.Energy(k.model[i][:])
	}
	for i := range k.model {
		vec.Scale(k.model[i][:], k.model[i][:], vec.Product(correlation, complex(1/energy, 0)))
		w.subtract(&k.model[i], c.timing, c.span(2*subframe+pbchSlot, i))
	}
}

// cancelSync takes the channel of the synchronisation signals for a mix of the ports', since
// a cell may send them from any antennas. It fits the mix to the SSS alone: the PSS may be
// another cell's too, whose share must stay.
func (k *canceller) cancelSync(w *window, c *cell, half int, response *[maxPorts]symbol) {
	sss, pss := c.syncSpans(half)
	sequence, primary := sssSequence(c.id, half), pssSequences()[c.id%sectors][:]
	y := k.received[0].sync()
	if w.analyze(&k.received[0], c.timing, sss) {
		vec.MulConj(y, y, sequence)
	} else {
		w.analyze(&k.received[0], c.timing, pss)
		vec.MulConj(y, y, primary)
	}
	const ridge = 1e-3 // for ports whose responses are alike
	solver := k.solvers[c.ports]
	if !solver.Factor(func(i, j int) complex128 {
		product := complex128(vec.DotConj(response[j].sync(), response[i].sync()))
		if i == j {
			return product*(1+ridge) + tiny
		}
		return product
	}) {
		return
	}
	var mix [maxPorts]complex128
	for p := range c.ports {
		mix[p] = complex128(vec.DotConj(y, response[p].sync()))
	}
	solver.Solve(mix[:c.ports], mix[:c.ports])
	clear(y)
	for p := range c.ports {
		vec.AddScaled(y, response[p].sync(), complex64(mix[p]))
	}
	model := &k.model[0]
	clear(model[:])
	vec.Mul(model.sync(), y, sequence)
	w.subtract(model, c.timing, sss)
	vec.Mul(model.sync(), y, primary)
	w.subtract(model, c.timing, pss)
}
