package web

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strings"
	"time"

	"rxd/internal/report/output"
	"rxd/internal/settings/setting"
)

const (
	maxControlBytes = 1 << 10
	// controlTimeout bounds a change, with its wait for those before it.
	controlTimeout = 4 * time.Second
	controlExample = `{"freq": "868M", "gain": 30, "ppm": 1.5}`
)

// A Tuning holds a radio's settings as the flags of the same names would give them.
type Tuning struct {
	FreqHz float64 `json:"freq_hz"`
	output.Gain
	PPM float64 `json:"ppm"`
}

// A Change holds new settings, written as after their flags. An empty one stays as it is.
type Change struct{ Freq, Gain, PPM string }

// A Radio can be tuned while it receives.
type Radio interface {
	Tuning() Tuning
	// Change is never called twice at once. It refuses a value with a *setting.Error.
	Change(ctx context.Context, c Change) error
}

// A controller serves POST /control.
type controller struct {
	radio Radio
	// token is empty if none is demanded.
	token string
	// turn is held during a change.
	turn chan struct{}
}

func (c *controller) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if status, reason := c.admit(r); status != http.StatusOK {
		if status == http.StatusUnauthorized {
			w.Header().Set("WWW-Authenticate", "Bearer")
		}
		http.Error(w, reason, status)
		return
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxControlBytes))
	if err != nil {
		http.Error(w, fmt.Sprintf("the body is cut short or over %d bytes: send one like %s", maxControlBytes, controlExample), http.StatusRequestEntityTooLarge)
		return
	}
	change, err := parseChange(body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	tuning, err := c.apply(r.Context(), change)
	if _, refused := errors.AsType[*setting.Error](err); refused {
		http.Error(w, err.Error(), http.StatusBadRequest)
	} else if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	} else {
		writeJSON(w, tuning)
	}
}

// admit judges a request by its headers. A form on another site can send neither JSON's
// content type nor a token, and a script there gives itself away by its origin.
func (c *controller) admit(r *http.Request) (status int, reason string) {
	if c.radio == nil {
		return http.StatusForbidden, "this server is read-only: start rxd with --control"
	}
	if new(http.CrossOriginProtection).Check(r) != nil {
		return http.StatusForbidden, "a page of another origin may not control the radio"
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if c.token != "" && (!strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare([]byte(token), []byte(c.token)) != 1) {
		return http.StatusUnauthorized, "the token is missing or wrong: send the header Authorization: Bearer TOKEN, or enter it on the page"
	}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return http.StatusUnsupportedMediaType, "send the header Content-Type: application/json"
	}
	return http.StatusOK, ""
}

func (c *controller) apply(ctx context.Context, change Change) (Tuning, error) {
	ctx, cancel := context.WithTimeout(ctx, controlTimeout)
	defer cancel()
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return Tuning{}, errors.New("the radio is busy with other changes: try again")
	}
	err := c.radio.Change(ctx, change)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("the radio has not answered in %v, and may yet make the change: watch the records", controlTimeout)
	}
	return c.radio.Tuning(), err
}

func parseChange(body []byte) (c Change, err error) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(body, &fields) != nil || len(fields) == 0 {
		return c, errors.New("the body must be a JSON object with freq, gain or ppm, like " + controlExample)
	}
	places := map[string]*string{"freq": &c.Freq, "gain": &c.Gain, "ppm": &c.PPM}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		place := places[name]
		if place == nil {
			return c, fmt.Errorf("%.40q cannot be changed while rxd runs: only freq, gain and ppm can", name)
		}
		var number json.Number
		if json.Unmarshal(fields[name], place) != nil && json.Unmarshal(fields[name], &number) == nil {
			*place = number.String()
		}
		if *place == "" {
			return c, fmt.Errorf("%s must be a number or a string, like in %s", name, controlExample)
		}
	}
	return c, nil
}
