package simulation_test

import (
	"fmt"
	"reflect"
	"testing"

	"nybx/internal/testkit/simulation"
)

func TestWarmStandbysChangeNoEvent(t *testing.T) {
	eachSeed(t, 10, func(options simulation.Options) error {
		warm, err := simulation.Run(options)
		if err != nil {
			return err
		}
		options.ColdStandbys = true
		cold, err := simulation.Run(options)
		if err == nil && !reflect.DeepEqual(warm.Events, cold.Events) {
			err = fmt.Errorf("seed %d gives other events when every takeover loads the open orders", options.Seed)
		}
		return err
	})
}
