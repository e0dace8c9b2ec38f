package usbsim

import (
	"errors"
	"os"
	"path/filepath"
	"sync"

	"rxd/internal/testkit/testenv"
	"rxd/radio/internal/clib"
)

// moduleDir is the folder of a bus in which the programs of Command find SoapySDR's modules.
const moduleDir = "modules"

// loadModules loads SoapySDR's modules for RTL-SDR and HackRF, and returns their paths.
// Once one is loaded by name, the library loads no other by itself.
var loadModules = sync.OnceValues(func() (paths []string, err error) {
	var loadModule func(path string) string
	spec := clib.Spec{Name: "libSoapySDR", Versions: []string{"0.8"}, Debian: []string{"libsoapysdr0.8"}}
	if err := clib.Load(spec, []clib.Func{{Name: "SoapySDR_loadModule", Ptr: &loadModule}}); err != nil {
		return nil, err
	}
	for _, name := range []string{"librtlsdrSupport.so", "libHackRFSupport.so"} {
		found, _ := filepath.Glob("/usr/lib/*/SoapySDR/modules0.8/" + name)
		if len(found) == 0 {
			return nil, errors.New("soapysdr0.8-module-rtlsdr or soapysdr0.8-module-hackrf is not installed")
		}
		if failure := loadModule(found[0]); failure != "" {
			return nil, errors.New(failure)
		}
		paths = append(paths, found[0])
	}
	return paths, nil
})

// UseSoapy gives SoapySDR its modules for the simulated radios, and no others, in this
// process and in the programs of Command. It returns b.
func (b *Bus) UseSoapy() *Bus {
	b.t.Helper()
	paths, err := loadModules()
	if err != nil {
		testenv.Missing(b.t, err.Error())
	}
	dir := filepath.Join(b.dir, moduleDir)
	b.must(os.Mkdir(dir, 0o700))
	for _, path := range paths {
		b.must(os.Symlink(path, filepath.Join(dir, filepath.Base(path))))
	}
	return b
}
