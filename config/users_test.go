package config

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestFaultsInMembersAndUsersNameTheirKeys(t *testing.T) {
	for want, spoil := range map[string]func(*[]Member, *User){
		"<nil>": func(*[]Member, *User) {},
		"members[2].firm: firm-a is listed twice":   func(m *[]Member, _ *User) { *m = append(*m, Member{Firm: "firm-a"}) },
		`members[2].sponsor: "X" is not among`:      func(m *[]Member, _ *User) { *m = append(*m, Member{Firm: "D", Sponsor: "X"}) },
		"members[2].sponsor: FUND-C is itself":      func(m *[]Member, _ *User) { *m = append(*m, Member{Firm: "D", Sponsor: "FUND-C"}) },
		"members[2].sponsor: D is itself":           func(m *[]Member, _ *User) { *m = append(*m, Member{Firm: "D", Sponsor: "D"}) },
		`users[1].name: "a b" is not 1 to 32`:       func(_ *[]Member, u *User) { u.Name = "a b" },
		"users[1].name: Trader1 is listed twice":    func(_ *[]Member, u *User) { u.Name = "Trader1" },
		"users[1]: firm is missing":                 func(_ *[]Member, u *User) { u.Firm = "" },
		`users[1].firm: "X" is not among`:           func(_ *[]Member, u *User) { u.Firm = "X" },
		`users[1].role: "admin" is not`:             func(_ *[]Member, u *User) { u.Role = "admin" },
		`users[1].floor: "true" is not`:             func(_ *[]Member, u *User) { u.Floor = "true" },
		"users[1].floor: only a member":             func(_ *[]Member, u *User) { u.Floor = FloorBroker },
		"users[1]: an operator can see":             func(_ *[]Member, u *User) { u.Role = Operator },
		"users[1]: give one of password_hash":       func(_ *[]Member, u *User) { u.PasswordHash = u.Password },
		"users[1].limits.shares: 3000001 is not":    func(_ *[]Member, u *User) { u.Limits.Shares = 3_000_001 },
		"users[1].limits.collar_bps: -1 is not":     func(_ *[]Member, u *User) { u.Limits.CollarBasisPoints = -1 },
		"users[1].defaults.mtv: -1 is not":          func(_ *[]Member, u *User) { u.Defaults.MTV = -1 },
		`users[1].defaults.group: "a\tb" is not`:    func(_ *[]Member, u *User) { u.Defaults.Group = "a\tb" },
		"users[1].defaults.group: none would be":    func(_ *[]Member, u *User) { u.Defaults.Group = "None" },
		"users[1].limits.dollars: 9000000000000000": func(_ *[]Member, u *User) { u.Limits.Dollars = 9e15 },
	} {
		members := []Member{{Firm: "FIRM-A"}, {Firm: "FUND-C", Sponsor: "FIRM-A"}}
		users := []User{{Name: "trader1", Firm: "FIRM-A", Password: NewSecret("x")}, {Name: "trader2", Firm: "FUND-C", Password: NewSecret("x")}}
		spoil(&members, &users[1])
		if got := fmt.Sprint(checkAccounts(members, users)); !strings.HasPrefix(got, want) || strings.Contains(got, "\n") {
			t.Errorf("got %s\nwant %s...", got, want)
		}
	}
}

func TestSessionsMustLastASecond(t *testing.T) {
	for sessions, sound := range map[Sessions]bool{{}: true, {Idle: time.Second}: true, {Idle: 30}: false, {Lifetime: -time.Hour}: false} {
		if err := sessions.check("sessions"); (err == nil) != sound {
			t.Errorf("%+v gave %v", sessions, err)
		}
	}
}
