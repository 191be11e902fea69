package fit

import "time"

// Cost is an upper estimate of what some work takes on one core.
type Cost struct {
	Time   time.Duration
	Memory int64 // Peak bytes.
}

// CostOf rounds estimates to a Cost. It saturates where a few can still be added.
func CostOf(nanoseconds, bytes float64) Cost {
	const ceiling = 1 << 58
	return Cost{time.Duration(min(nanoseconds, ceiling)), int64(min(bytes, ceiling))}
}

// Plus adds the time and the memory.
func (c Cost) Plus(other Cost) Cost { return Cost{c.Time + other.Time, c.Memory + other.Memory} }

// WritingCost is that of holding so many numbers in a result and writing them out.
func WritingCost(numbers float64) Cost {
	const nanosPerNumber, bytesPerNumber = 150, 90
	return CostOf(numbers*nanosPerNumber, numbers*bytesPerNumber)
}
