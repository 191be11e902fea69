package decompound

import "time"

// Cost is an upper estimate of what some work takes on one core.
type Cost struct {
	Time   time.Duration
	Memory int64 // Peak bytes.
}

// costOf rounds estimates to a Cost. It saturates where a few can still be added.
func costOf(nanoseconds, bytes float64) Cost {
	const ceiling = 1 << 58
	return Cost{time.Duration(min(nanoseconds, ceiling)), int64(min(bytes, ceiling))}
}

func (c Cost) plus(other Cost) Cost { return Cost{c.Time + other.Time, c.Memory + other.Memory} }

// writingCost prices holding so many numbers in a result and writing them out.
func writingCost(numbers float64) Cost {
	const nanosPerNumber, bytesPerNumber = 150, 90
	return costOf(numbers*nanosPerNumber, numbers*bytesPerNumber)
}
