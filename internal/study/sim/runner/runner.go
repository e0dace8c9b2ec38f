// Package runner runs Monte Carlo experiments, and writes each as a CSV table with plots.
//
// An experiment's Plan checks the system under test and lays out sweeps on a Study,
// which the runner then spreads over the cores.
package runner

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"rxd/internal/settings/setting"
	"rxd/internal/study/results"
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

// An Experiment is an entry of a catalog.
type Experiment struct {
	Name, Summary string
	// Trials is the default number at each point, or 0 if nothing in it is random.
	Trials int
	// Plan adds the sweeps and figures to the study. Its errors are the user's: they
	// come from settings that the experiment cannot run with.
	Plan func(*Study) error
}

// Run runs the named experiment, or All. For each it writes NAME.csv, and its plots as
// NAME-FIGURE.png, .svg and .pdf, replacing what is there. Impossible options give a
// *setting.Error before any trial runs. If ctx ends, Run returns its error soon after,
// and the experiment under way leaves no files.
func Run(ctx context.Context, catalog []Experiment, name string, o Options) error {
	studies, err := Plan(catalog, name, o)
	if err != nil {
		return err
	}
	dir := cmp.Or(o.Dir, ".")
	if err := results.PrepareDir(dir); err != nil {
		return err
	}
	for i, s := range studies {
		progress := Progress{Name: s.name, Index: i, Count: len(studies), Total: s.total()}
		report := func(done int64) {
			if progress.Done = done; o.Progress != nil {
				o.Progress(progress)
			}
		}
		table, err := s.Run(ctx, cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), report)
		if err == nil {
			progress.Files, err = s.save(filepath.Join(dir, s.name), table)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		report(progress.Total)
		studies[i] = nil // Its tables are no longer needed.
	}
	return nil
}

// Plan checks the options and lays out the named experiments.
func Plan(catalog []Experiment, name string, o Options) ([]*Study, error) {
	if o.Trials < 0 || o.Trials > MaxTrials {
		return nil, setting.Errorf("Trials", "%d is out of range: use 1 to %d", o.Trials, MaxTrials)
	}
	if o.Workers < 0 || o.Workers > MaxWorkers {
		return nil, setting.Errorf("Workers", "%d is out of range: use 1 to %d", o.Workers, MaxWorkers)
	}
	if err := o.System.check(); err != nil {
		return nil, err
	}
	var studies []*Study
	var names []string
	for _, e := range catalog {
		if names = append(names, e.Name); name != All && name != e.Name {
			continue
		}
		s := &Study{name: e.Name, System: o.System, Profiles: o.Profiles, Seed: o.Seed, Trials: cmp.Or(o.Trials, e.Trials), Legend: map[string]string{}}
		if err := e.Plan(s); err != nil {
			return nil, blame(e.Name, err)
		}
		studies = append(studies, s)
	}
	if len(studies) == 0 {
		return nil, setting.Errorf("Name", "there is no experiment %q: use %s or %s", name, strings.Join(names, ", "), All)
	}
	return studies, nil
}
