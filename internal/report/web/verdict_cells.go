package web

import "fmt"

// concludeCells is conclude for LTE, once the samples are known to be sound.
func (e evidence) concludeCells() (g grade, title, advice string) {
	switch len(e.Cells) {
	case 0:
		return bad, "No cell", "Tune to the centre of an LTE downlink, and check the antenna and the gain. rxd calibrate searches the bands for one."
	case 1:
		title = "1 cell is heard"
	default:
		title = fmt.Sprintf("%d cells are heard", len(e.Cells))
	}
	if e.CrystalPPM.Known() {
		return good, title, fmt.Sprintf("The receiver's crystal is off by %+.1f ppm, which is the --ppm for this radio.", e.CrystalPPM)
	}
	return good, title, fmt.Sprintf("The strongest is cell %d.", e.Cells[0].ID)
}

// cellStages are the stages that follow the level.
func (e evidence) cellStages() []stage {
	cells := stage{"Cells", bad, "none"}
	if len(e.Cells) > 0 {
		cells = stage{"Cells", good, fmt.Sprint(len(e.Cells))}
	}
	return []stage{cells, e.flow("MIBs", e.Frames > 0, e.FramesOK)}
}
