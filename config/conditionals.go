package config

import (
	"cmp"
	"time"

	"nybx/facility"
	"nybx/internal/yamlfile"
)

// Conditionals are the rules for one user's conditional orders. Zero stands for the default.
type Conditionals struct {
	// AnswerFIX, AnswerAPI and AnswerWeb are the time to answer an invitation, by where the conditional was entered.
	AnswerFIX time.Duration `yaml:"answer_fix,omitempty"`
	AnswerAPI time.Duration `yaml:"answer_api,omitempty"`
	AnswerWeb time.Duration `yaml:"answer_web,omitempty"`
	// A user who has LeastScores or more today is suspended if the last MostScores average under AveragePercent.
	LeastScores    int `yaml:"least_scores,omitempty"`
	MostScores     int `yaml:"most_scores,omitempty"`
	AveragePercent int `yaml:"average_percent,omitempty"`
	// Zeros is how many scores of zero in a row, in one symbol, suspend the user in that symbol.
	Zeros int `yaml:"zeros,omitempty"`
	// Unscored keeps no score, and so suspends nothing.
	Unscored bool `yaml:"unscored,omitempty"`
}

// OrDefaults fills in what is not set. A program gets a second to answer, and a person twenty.
func (c Conditionals) OrDefaults() Conditionals {
	c.AnswerFIX, c.AnswerAPI, c.AnswerWeb = cmp.Or(c.AnswerFIX, time.Second), cmp.Or(c.AnswerAPI, 20*time.Second), cmp.Or(c.AnswerWeb, 20*time.Second)
	c.MostScores = cmp.Or(c.MostScores, max(20, c.LeastScores))
	c.LeastScores = cmp.Or(c.LeastScores, min(10, c.MostScores))
	c.AveragePercent, c.Zeros = cmp.Or(c.AveragePercent, 70), cmp.Or(c.Zeros, 3)
	return c
}

func (c Conditionals) check(key string) []error {
	const longest, mostKept = time.Duration(facility.MaxAnswerTime) * time.Millisecond, 1000
	k := new(yamlfile.Checker)
	c = c.OrDefaults()
	k.At(key+".answer_fix", between(c.AnswerFIX, time.Millisecond, longest))
	k.At(key+".answer_api", between(c.AnswerAPI, time.Millisecond, longest))
	k.At(key+".answer_web", between(c.AnswerWeb, time.Millisecond, longest))
	k.At(key+".most_scores", between(c.MostScores, 1, mostKept))
	k.At(key+".least_scores", between(c.LeastScores, 1, c.MostScores))
	k.At(key+".average_percent", between(c.AveragePercent, 1, 100))
	k.At(key+".zeros", between(c.Zeros, 1, mostKept))
	return k.Faults
}
