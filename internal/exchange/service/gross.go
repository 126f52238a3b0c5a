package service

import (
	"slices"

	"nybx/config"
)

// accountsOf returns a config's members and users, with each gross limit cut to the part that a partition has of it.
// Partitions share no state, so only limits whose parts add up to no more than the whole can hold across them.
func accountsOf(c *config.Config) ([]config.Member, []config.User) {
	own, _ := c.Partition() // The service has found it.
	share, whole := int64(own.GrossPercent), int64(100)
	if share == 0 {
		share, whole = 1, 0
		for _, p := range c.AllPartitions() {
			if len(p.Symbols) > 0 {
				whole++
			}
		}
	}
	part := func(limit int64) int64 {
		return max(min(limit, 1), limit*share/max(whole, 1)) // Zero would be no limit.
	}
	members, users := slices.Clone(c.Members), slices.Clone(c.Users)
	for i := range members {
		members[i].Limits.Gross = part(members[i].Limits.Gross)
	}
	for i := range users {
		users[i].Limits.Gross = part(users[i].Limits.Gross)
	}
	return members, users
}
