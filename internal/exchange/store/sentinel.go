package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/redis/go-redis/v9"

	"nybx/internal/wait"
)

const (
	// helloPeriod is the longest that one Sentinel takes to tell the others of a promotion.
	helloPeriod = 2 * time.Second
	// maxSentinels bounds the addresses that are learned from other Sentinels.
	maxSentinels = 32
)

// sentinels is the topology of a master behind Sentinels. It asks all of them, where go-redis's failover client listens
// to one: only the Sentinel that runs a failover knows of it at first, and the one that go-redis chose may hang.
type sentinels struct {
	masterName            string
	dataNode, oneSentinel redis.Options
	wait                  int
	log                   hclog.Logger

	group atomic.Pointer[group]
	stop  func()

	// These belong to survey. named holds the URL's addresses.
	named   []string
	clients map[string]*redis.Client
	tracker tracker
}

// group is the master in use, with what was last learned of it.
type group struct {
	master *redis.Client
	standing
	warnings []string
}

func watchSentinels(ctx context.Context, a address, dataNode redis.Options, o Options) (*sentinels, error) {
	s := &sentinels{
		masterName: a.masterName, dataNode: dataNode, oneSentinel: dataNode, wait: o.Wait, log: o.Logger,
		named: a.hosts, clients: map[string]*redis.Client{},
	}
	s.oneSentinel.Username, s.oneSentinel.Password, s.oneSentinel.DB = a.sentinelUser, a.sentinelPassword, 0
	s.keep(nil)
	if err := s.survey(ctx); err != nil {
		s.closeSentinels()
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var surveys sync.WaitGroup
	s.stop = func() { cancel(); surveys.Wait() }
	surveys.Go(func() {
		for wait.For(ctx, surveyInterval) {
			// With no Sentinel there is no failover, so the master stays in use.
			if err := s.survey(ctx); err != nil {
				s.log.Debug("no Sentinel answers", "error", err)
			}
		}
	})
	return s, nil
}

func (s *sentinels) client() redis.UniversalClient { return s.group.Load().master }

func (s *sentinels) master(context.Context, string) (*redis.Client, error) {
	return s.group.Load().master, nil
}

func (s *sentinels) promotable(context.Context, string) (*redis.Client, int, error) {
	g := s.group.Load()
	return g.master, g.replicas, nil
}

func (*sentinels) doubt(context.Context) {}

func (s *sentinels) warnings(context.Context, *redis.Client, info) []string {
	return s.group.Load().warnings
}

func (s *sentinels) close() error {
	s.stop()
	s.closeSentinels()
	return s.group.Load().master.Close()
}

func (s *sentinels) closeSentinels() {
	for _, client := range s.clients {
		_ = client.Close()
	}
}

// keep has a client for each Sentinel in the URL and for each of these, and for no other.
func (s *sentinels) keep(learned []string) {
	addrs := slices.Concat(s.named, learned[:min(len(learned), maxSentinels)])
	for addr, client := range s.clients {
		if !slices.Contains(addrs, addr) {
			_ = client.Close()
			delete(s.clients, addr)
		}
	}
	for _, addr := range addrs {
		if s.clients[addr] == nil {
			s.clients[addr] = connect(s.oneSentinel, addr)
		}
	}
}

func connect(options redis.Options, addr string) *redis.Client {
	options.Addr = addr
	return redis.NewClient(&options)
}

// survey asks the master and then the Sentinels. In that order, a replica that the
// master misses because it has been promoted shows as a failover in the same survey.
func (s *sentinels) survey(ctx context.Context) error {
	old := cmp.Or(s.group.Load(), new(group))
	following := old.replicas
	if old.master != nil && s.wait > 0 {
		limited, cancel := context.WithTimeout(ctx, dialTimeout)
		if about, err := readInfo(limited, old.master, "replication"); err == nil {
			following = about.following()
		}
		cancel()
	}
	views, err := s.askAll(ctx)
	next := &group{master: old.master, standing: s.tracker.update(time.Now(), views, following), warnings: sentinelWarnings(views)}
	if next.addr == "" {
		return err
	}
	if next.addr != old.addr {
		next.master = connect(s.dataNode, next.addr)
	}
	s.group.Store(next)
	if old.master != nil && next.master != old.master {
		s.log.Info("the Sentinels name a new Redis master", "address", next.addr)
		_ = old.master.Close()
	}
	if len(views) == 0 {
		return err
	}
	var learned []string
	for _, v := range views {
		learned = append(learned, v.others...)
		learned = append(learned, v.from)
	}
	slices.Sort(learned)
	s.keep(slices.Compact(learned))
	return nil
}

// askAll returns one view from each Sentinel that answers, though it may have two addresses.
func (s *sentinels) askAll(ctx context.Context) ([]view, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	addrs := slices.Sorted(maps.Keys(s.clients))
	answers, errs := make([]view, len(addrs)), make([]error, len(addrs))
	var asking sync.WaitGroup
	for i, addr := range addrs {
		asking.Go(func() { answers[i], errs[i] = ask(ctx, s.clients[addr], s.masterName) })
	}
	asking.Wait()
	var views []view
	for i, v := range answers {
		if errs[i] == nil && (v.id == "" || !slices.ContainsFunc(views, func(seen view) bool { return seen.id == v.id })) {
			views = append(views, v)
		}
	}
	return views, errors.Join(errs...)
}

// view is what one Sentinel says.
type view struct {
	from, id string
	// standing counts the replicas that follow the master and that this Sentinel can reach.
	standing
	failingOver bool
	// others are the other Sentinels' addresses.
	others []string
	// astray are the replicas that it could promote although they do not follow the master.
	astray []string
	// partial is why it told no more than the master's address, or nil.
	partial error
}

func ask(ctx context.Context, sentinel *redis.Client, masterName string) (view, error) {
	addr := redis.NewStringSliceCmd(ctx, "sentinel", "get-master-addr-by-name", masterName)
	id := redis.NewStringCmd(ctx, "sentinel", "myid")
	master := redis.NewMapStringStringCmd(ctx, "sentinel", "master", masterName)
	replicas := redis.NewMapStringStringSliceCmd(ctx, "sentinel", "replicas", masterName)
	others := redis.NewMapStringStringSliceCmd(ctx, "sentinel", "sentinels", masterName)
	pipe := sentinel.Pipeline()
	for _, command := range []redis.Cmder{addr, id, master, replicas, others} {
		_ = pipe.Process(ctx, command)
	}
	_, err := pipe.Exec(ctx)
	v := view{from: sentinel.Options().Addr, id: id.Val(), partial: err}
	switch {
	case errors.Is(addr.Err(), redis.Nil):
		return v, fmt.Errorf("the Sentinel at %s watches no master named %.80q", v.from, masterName)
	case err != nil && !redis.IsPermissionError(err), len(addr.Val()) != 2:
		return v, cmp.Or(err, fmt.Errorf("the Sentinel at %s gave no address", v.from))
	}
	v.addr, v.epoch = net.JoinHostPort(addr.Val()[0], addr.Val()[1]), info(master.Val()).number("config-epoch")
	v.failingOver = hasFlag(master.Val(), "failover_in_progress")
	for _, r := range replicas.Val() {
		switch {
		case hasFlag(r, "s_down") || hasFlag(r, "disconnected"):
		case r["role-reported"] == "slave" && r["master-link-status"] == "ok" && net.JoinHostPort(r["master-host"], r["master-port"]) == v.addr:
			v.replicas++
		case r["slave-priority"] != "0" && !v.failingOver:
			v.astray = append(v.astray, r["name"])
		}
	}
	for _, other := range others.Val() {
		v.others = append(v.others, net.JoinHostPort(other["ip"], other["port"]))
	}
	return v, nil
}

func hasFlag(node info, flag string) bool {
	return slices.Contains(strings.Split(node["flags"], ","), flag)
}

// census returns how many Sentinels have answered in full, and how many there are.
func census(views []view) (answered, all int) {
	for _, v := range views {
		if all = max(all, len(v.others)+1); v.partial == nil {
			answered++
		}
	}
	return answered, max(all, len(views))
}

func sentinelWarnings(views []view) (warnings []string) {
	var astray []string
	var partial error
	for _, v := range views {
		astray, partial = append(astray, v.astray...), cmp.Or(partial, v.partial)
	}
	slices.Sort(astray)
	for _, addr := range slices.Compact(astray) {
		warnings = append(warnings, fmt.Sprintf("the Sentinels have not seen the Redis replica at %s catch up with the master: %s", addr, failoverToStray))
	}
	switch answered, _ := census(views); {
	case partial != nil:
		warnings = append(warnings, fmt.Sprintf("a Sentinel will not describe its failovers (%v): one can lose acknowledged orders and trades", partial))
	case !quorate(views):
		warnings = append(warnings, fmt.Sprintf("%d of Redis's Sentinels answer, which is no majority: "+
			"trading pauses if the master or any replica fails", answered))
	}
	return warnings
}

func quorate(views []view) bool {
	answered, all := census(views)
	return 2*answered > all
}

// standing is a master's address, the number of the failover that chose it, and how many replicas must confirm its writes.
type standing struct {
	addr     string
	epoch    int64
	replicas int
}

// tracker takes any Sentinel's word for a later master or for more replicas. It takes
// a step back only once it is sure that no failover is behind it.
type tracker struct {
	standing
	// proposed is a step back on which most Sentinels have agreed since a time.
	proposed standing
	since    time.Time
}

// update is given the Sentinels' views, and how many replicas the master in use counted just before.
func (t *tracker) update(now time.Time, views []view, following int) standing {
	var latest standing
	for _, v := range views {
		// Of two with one epoch, the master in use stays.
		if latest.addr == "" || v.epoch > latest.epoch || v.epoch == latest.epoch && v.addr == t.addr {
			latest = standing{addr: v.addr, epoch: v.epoch}
		}
	}
	agreed := quorate(views)
	for _, v := range views {
		if agreed = agreed && v.addr == latest.addr && !v.failingOver; v.addr == latest.addr {
			latest.replicas = max(latest.replicas, v.replicas)
		}
	}
	if latest.addr == t.addr {
		latest.replicas = max(latest.replicas, following)
	}
	if !agreed {
		t.proposed = standing{}
	} else if latest != t.proposed {
		t.proposed, t.since = latest, now
	}
	// A Sentinel that does not answer may be running a failover, of which the others will hear.
	answered, all := census(views)
	switch sure := agreed && (answered == all || now.Sub(t.since) > helloPeriod); {
	case sure, latest.addr != t.addr && latest.addr != "" && latest.epoch >= t.epoch:
		t.standing = latest
	case latest.addr == t.addr:
		t.epoch, t.replicas = max(t.epoch, latest.epoch), max(t.replicas, latest.replicas)
	default:
		t.replicas = max(t.replicas, following)
	}
	return t.standing
}
