// Package sim runs Monte Carlo experiments on the receiver's own code, and writes each
// as a CSV table with plots.
//
// An experiment is an entry of catalog. Its plan function checks the system under test
// and lays out sweeps on a study, which the runner then spreads over the cores.
package sim

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"rxd/internal/settings/setting"
)

// All is the name that runs every experiment.
const All = "all"

// The limits on Options.
const (
	MaxTrials  = 100_000_000
	MaxWorkers = 1024
)

// Options describes a run.
type Options struct {
	// Trials counts the trials at each point; 0 means each experiment's own default.
	Trials int
	// Seed fixes every random draw. The results do not depend on Workers.
	Seed uint64
	// Dir receives the files, and is made if need be. Empty means the current folder.
	Dir string
	// Workers is the number of trials run at once; 0 means one for each core.
	Workers int
	// Progress, if set, is called on Run's goroutine: as an experiment starts, about
	// ten times a second while it runs, and once more when its files are written.
	Progress func(Progress)
	System   System
	// Profiles are the waveforms that the experiments on the whole pipeline test.
	Profiles []Profile
}

// Progress tells how far a run has come.
type Progress struct {
	// Name is the experiment under way, number Index, from 0, of Count.
	Name         string
	Index, Count int
	// Done of its Total trials are complete.
	Done, Total int64
	// Files is empty until the experiment's last report, and then holds the paths of
	// its table and plots.
	Files []string
}

// Info describes an experiment.
type Info struct {
	Name, Summary string
	// Trials is the default number at each point, or 0 if nothing in it is random.
	Trials int
}

func refuse(field, format string, args ...any) error {
	return setting.Errorf(field, format, args...)
}

type experiment struct {
	name, summary string
	trials        int
	// plan adds the sweeps and figures to the study. Its errors are the user's: they
	// come from settings that the experiment cannot run with.
	plan func(*study) error
}

func catalog() []experiment {
	return slices.Concat(
		oprfbExperiments(), flatExperiments(), uplinkExperiments(), oqamExperiments(),
		icfoExperiments(), linkExperiments(),
	)
}

// List returns the experiments, in the order in which All runs them.
func List() []Info {
	var list []Info
	for _, e := range catalog() {
		list = append(list, Info{e.name, e.summary, e.trials})
	}
	return list
}

// Run runs the named experiment, or All. For each it writes NAME.csv, and its plots as
// NAME-FIGURE.png and .svg, replacing what is there. Impossible options give an
// *setting.Error before any trial runs. If ctx ends, Run returns its error soon after,
// and the experiment under way leaves no files.
func Run(ctx context.Context, name string, o Options) error {
	studies, err := plan(name, o)
	if err != nil {
		return err
	}
	dir := cmp.Or(o.Dir, ".")
	if err := checkWritable(dir); err != nil {
		return fmt.Errorf("cannot write results (%w): choose another output folder", err)
	}
	for i, s := range studies {
		progress := Progress{Name: s.name, Index: i, Count: len(studies), Total: s.total()}
		report := func(done int64) {
			if progress.Done = done; o.Progress != nil {
				o.Progress(progress)
			}
		}
		results, err := s.run(ctx, cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), report)
		if err == nil {
			progress.Files, err = save(filepath.Join(dir, s.name), results, s.figures)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		report(progress.Total)
		studies[i] = nil // Its tables are no longer needed.
	}
	return nil
}

// plan checks the options and lays out the named experiments.
func plan(name string, o Options) ([]*study, error) {
	if o.Trials < 0 || o.Trials > MaxTrials {
		return nil, refuse("Trials", "%d is out of range: use 1 to %d", o.Trials, MaxTrials)
	}
	if o.Workers < 0 || o.Workers > MaxWorkers {
		return nil, refuse("Workers", "%d is out of range: use 1 to %d", o.Workers, MaxWorkers)
	}
	if err := o.System.check(); err != nil {
		return nil, err
	}
	var studies []*study
	var names []string
	for _, e := range catalog() {
		if names = append(names, e.name); name != All && name != e.name {
			continue
		}
		s := &study{name: e.name, system: o.System, profiles: o.Profiles, seed: o.Seed, trials: cmp.Or(o.Trials, e.trials)}
		if err := e.plan(s); err != nil {
			return nil, blame(e.name, err)
		}
		studies = append(studies, s)
	}
	if len(studies) == 0 {
		return nil, refuse("Name", "there is no experiment %q: use %s or %s", name, strings.Join(names, ", "), All)
	}
	return studies, nil
}

// checkWritable makes dir and tries it, so that no run is lost at its end.
func checkWritable(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	probe, err := os.CreateTemp(dir, ".rxd-sim-*")
	if err != nil {
		return err
	}
	return cmp.Or(probe.Close(), os.Remove(probe.Name()))
}
