package accounts

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"nybx/config"
	"nybx/internal/exchange/engine"
)

func TestAReloadSignsOutOnlyThoseWhoseAccessChanged(t *testing.T) {
	members, secret := []config.Member{{Firm: "FIRM-A"}, {Firm: "FIRM-B"}}, func(password string) config.Secret {
		salt := []byte("eight by")
		return config.NewSecret(hash{quickCost, salt, quickCost.derive(password, salt, keyBytes)}.String())
	}
	cases := []struct {
		name string
		edit func(*config.User)
		want error
	}{
		{"same", func(*config.User) {}, nil},
		{"slowed", func(u *config.User) { u.Limits.MessagesPerSecond = 1 }, nil},
		{"renamed", func(u *config.User) { u.Name = "new" }, ErrRemoved},
		{"password", func(u *config.User) { u.PasswordHash = secret("another") }, ErrChanged},
		{"role", func(u *config.User) { u.Role = config.DropCopy }, ErrChanged},
		{"firm", func(u *config.User) { u.Firm = "FIRM-B" }, ErrChanged},
		{"floor", func(u *config.User) { u.Floor = config.FloorDMM }, ErrChanged},
	}
	var users []config.User
	for _, c := range cases {
		users = append(users, config.User{Name: c.name, Firm: "FIRM-A"})
	}
	all := newClocked(t, users...)
	before, reloaded := map[string]*Account{}, all.Reloaded()
	for i, c := range cases {
		before[c.name] = all.Account(engine.UserID(c.name))
		users[i].PasswordHash = secret(password)
		c.edit(&users[i])
	}
	next, err := all.Prepare(members, users)
	if err != nil || all.Account("new") != nil {
		t.Fatalf("Prepare gave %v, or took effect", err)
	}
	all.Replace(next)
	<-reloaded

	if got, want := fmt.Sprint(next.Added, next.Removed, next.Changed), "[new] [renamed] [slowed password role firm floor]"; got != want {
		t.Errorf("the changes are %s, want %s", got, want)
	}
	for _, c := range cases {
		if got := context.Cause(before[c.name].Access()); !errors.Is(got, c.want) {
			t.Errorf("%s was signed out with %v, want %v", c.name, got, c.want)
		}
	}
	var refusal *engine.Refusal
	for sent := 0; refusal == nil && sent < 100; sent++ {
		refusal = before["slowed"].AllowMessage()
	}
	if refusal == nil || !strings.Contains(refusal.Reason, "limit of 1 messages") {
		t.Errorf("a session from before the reload met the limit %v", refusal)
	}
}
