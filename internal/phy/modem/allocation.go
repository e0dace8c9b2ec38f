package modem

import (
	"math"
	"slices"

	"rxd/internal/settings/setting"
)

// leastSubbands is the narrowest allocation on which a preamble can be told from noise.
const leastSubbands = 4

// Bounds returns the outermost subbands that may be used in a bank of the given size.
func (a Allocation) Bounds(size int) (lowest, highest int) {
	if a.Fill == 0 {
		return a.Lowest, a.Highest
	}
	edge := int(math.Round(a.Fill * float64(size) / 2))
	return -edge, min(edge, size/2-1)
}

// Subbands returns each user's signed subbands, in rising order, in a bank of the given
// size. Its errors are *setting.Error.
func (a Allocation) Subbands(size int) ([][]int, error) {
	a.Lowest, a.Highest = a.Bounds(size)
	if err := firstError(
		within("Allocation.Fill", a.Fill, 0, 1),
		within("Allocation.Lowest", a.Lowest, -size/2, size/2-1),
		within("Allocation.Highest", a.Highest, a.Lowest, size/2-1),
		within("Allocation.Users", a.Users, 1, MaxUsers),
		oneOf("Allocation.Scheme", a.Scheme, "blocked", "guarded", "interleaved"),
	); err != nil {
		return nil, err
	}
	for _, k := range a.Unused {
		if err := within("Allocation.Unused", k, -size/2, size/2-1); err != nil {
			return nil, err
		}
	}
	var free []int
	for k := a.Lowest; k <= a.Highest; k++ {
		if !slices.Contains(a.Unused, k) {
			free = append(free, k)
		}
	}
	guard := 0
	if a.Scheme == "guarded" {
		guard = 1
	}
	sizes, err := a.sizes(len(free) - guard*(a.Users-1))
	if err != nil {
		return nil, err
	}
	if a.Scheme == "interleaved" {
		return interleave(free, sizes), nil
	}
	users := make([][]int, a.Users)
	for user, size := range sizes {
		users[user], free = free[:size:size], free[min(size+guard, len(free)):]
	}
	return users, nil
}

// sizes shares out the available subbands. Of even shares, the first take any left over.
func (a Allocation) sizes(available int) ([]int, error) {
	if available < leastSubbands*a.Users {
		return nil, setting.Errorf("Allocation.Users",
			"%d users need %d subbands each, and there are %d in all: use fewer users or more subbands", a.Users, leastSubbands, max(0, available))
	}
	if len(a.Sizes) == 0 {
		sizes := make([]int, a.Users)
		for user := range sizes {
			sizes[user] = (available + a.Users - 1 - user) / a.Users
		}
		return sizes, nil
	}
	if len(a.Sizes) != a.Users {
		return nil, setting.Errorf("Allocation.Sizes", "%d sizes for %d users: give one for each, or none", len(a.Sizes), a.Users)
	}
	total := 0
	for _, size := range a.Sizes {
		if err := within("Allocation.Sizes", size, leastSubbands, available); err != nil {
			return nil, err
		}
		total += size
	}
	if total > available {
		return nil, setting.Errorf("Allocation.Sizes", "the sizes add up to %d: at most %d subbands are free", total, available)
	}
	return a.Sizes, nil
}

// interleave gives each subband in turn to the user who is furthest behind: the one with
// the least (2·held+1)/size, and of those the first.
func interleave(free, sizes []int) [][]int {
	users := make([][]int, len(sizes))
	for _, k := range free {
		next := -1
		for user, size := range sizes {
			if len(users[user]) < size && (next < 0 || (2*len(users[user])+1)*sizes[next] < (2*len(users[next])+1)*size) {
				next = user
			}
		}
		if next < 0 {
			break
		}
		users[next] = append(users[next], k)
	}
	return users
}
