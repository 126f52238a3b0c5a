package service

import "testing"

func TestASmallHeapMayGrowToTheLeastGoal(t *testing.T) {
	for live, want := range map[uint64]int{0: 6300, 4 << 20: 6300, 16 << 20: 1500, 64 << 20: 300, 100 << 20: 200, 2 << 30: 200} {
		if got := growthFor(live); got != want {
			t.Errorf("with %d bytes live, GOGC is %d and not %d", live, got, want)
		}
	}
}
