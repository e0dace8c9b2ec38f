package track

import (
	"math"
	"sync"

	"rxd/internal/dsp/qam"
)

// A Slicer describes a square constellation to a Tracker's vector code, and knows how much
// soft decisions on it tell of the phase at each SNR. It is immutable.
type Slicer struct {
	components components
	knownInfo  float64 // of a known symbol, as a share of 2·SNR
	unit2      float32
	qualities  [qualitySteps]quality
}

// components holds what compare needs, for the I and the Q component. Assembly knows its layout.
type components struct {
	perStep, step [2]float32 // step is the distance between levels
	outermost     [2]float32 // the number of the last boundary between levels
	unit          [2]float32 // half a step, or 0 on a component with one level
	softness      [2]float32
	passed        [2]uint32 // all ones on a component that is its own decision
}

// A quality describes decisions at one SNR.
type quality struct {
	// weight is the weight that combines a decision best with a known symbol, and info
	// the Fisher information that it then has, as a share of 2·SNR.
	weight, info float32
	// errorScale is the noise power over the mean squared error of a hard decision.
	errorScale float32
}

const (
	// A ramp of this slope stands in for tanh(x).
	tanhSlope = 0.8
	// Qualities are tabulated in quarter octaves of SNR·unit², from 2⁻¹⁰ up.
	qualitySteps  = 64
	firstQuality  = (127 - 10) << 2
	qualityShift  = 21
	qualityMiddle = 1 << (qualityShift - 1)
)

// NewSlicer returns a slicer for levelsI by levelsQ points on the odd multiples of unit.
// Each count is even, or 1 for a component that is always 0. If levelsQ is 0 the symbols are
// real, and their imaginary part is interference as strong as they are, as in OQAM.
// If levelsI is 0, nothing is decided, and only pilots count.
func NewSlicer(levelsI, levelsQ int, unit float32) *Slicer {
	s := &Slicer{knownInfo: 1, unit2: unit * unit}
	for component, levels := range [2]int{levelsI, levelsQ} {
		if levels >= 2 {
			s.components.perStep[component], s.components.step[component] = 1/(2*unit), 2*unit
			s.components.outermost[component], s.components.unit[component] = float32(levels/2-1), unit
			s.components.softness[component] = 2 * tanhSlope * unit
		}
	}
	if levelsI > 0 && levelsQ == 0 {
		s.components.passed[1], s.knownInfo = math.MaxUint32, 0.5
	}
	for i := range s.qualities {
		s.qualities[i].errorScale = 1
		if levelsI > 0 {
			snr := math.Float32frombits(uint32(firstQuality+i)<<qualityShift | qualityMiddle)
			s.qualities[i] = rate(levelsI, levelsQ, float64(snr), float64(s.unit2))
		}
	}
	return s
}

func (s *Slicer) quality(snr float32) *quality {
	i := int(math.Float32bits(snr*s.unit2)>>qualityShift) - firstQuality
	return &s.qualities[min(max(i, 0), qualitySteps-1)]
}

// moments are expectations on one component, of the received value x and its soft decision d.
type moments struct{ xx, xd, dd, slope, hardError float64 }

// rate works in units where the levels are odd integers and the SNR is snr. The phase
// error Im(x·conj d) has a mean of gain·φ and a variance, which give its information.
func rate(levelsI, levelsQ int, snr, unit2 float64) quality {
	noise := 1 / (2 * snr)
	i := componentMoments(levelsI, snr)
	q, noisy := i, 2.0
	switch levelsQ {
	case levelsI:
	case 0:
		q, noisy = moments{xx: i.xx, xd: i.xx, dd: i.xx, slope: 1}, 1
	case 1:
		q = moments{xx: noise, hardError: noise}
	default:
		q = componentMoments(levelsQ, snr)
	}
	gain := max(0, i.xd+q.xd-i.slope*q.xx-q.slope*i.xx)
	// In deep noise the decisions are linear in x, and gain and variance both vanish.
	variance := q.xx*i.dd + i.xx*q.dd - 2*i.xd*q.xd + 1e-3*q.xx*i.dd*noise/i.xx
	weight := min(1, gain*noise/variance)
	return quality{
		weight: float32(weight), info: float32(weight * gain * unit2),
		errorScale: float32(max(1, noisy*noise/(i.hardError+q.hardError)) * 2 / noisy),
	}
}

// gauss returns the nodes and weights of the midpoint rule for a standard normal variable.
var gauss = sync.OnceValue(func() (nodes [128]struct{ z, weight float64 }) {
	const span = 4.8
	for p := range nodes {
		z := span * (2*(float64(p)+0.5)/float64(len(nodes)) - 1)
		nodes[p].z, nodes[p].weight = z, math.Exp(-z*z/2)
	}
	return nodes
})

func componentMoments(levels int, snr float64) moments {
	deviation, slicer := math.Sqrt(1/(2*snr)), qam.NewSlicer(levels, 1)
	var m moments
	var total float64
	for _, node := range gauss() {
		z, weight := node.z, node.weight
		for level := 1; level < levels; level += 2 {
			x := float64(level) + z*deviation
			boundary := slicer.Boundary(x)
			d := boundary + min(max(2*tanhSlope*snr*(x-boundary), -1), 1)
			miss := math.Abs(x-boundary) - 1
			m.xx += weight * x * x
			m.xd += weight * x * d
			m.dd += weight * d * d
			m.slope += weight * d * z / deviation // Stein's lemma
			m.hardError += weight * miss * miss
			total += weight
		}
	}
	return moments{m.xx / total, m.xd / total, m.dd / total, m.slope / total, m.hardError / total}
}
