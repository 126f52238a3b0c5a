package host

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"

	"nybx/plugins/internal/pb"
	"nybx/plugins/internal/wire"
)

// connection is one plugin process and the two gRPC connections to it.
type connection struct {
	// ctx ends, with the reason as its cause, when the plugin is no longer trusted or wanted. That stops the process.
	ctx  context.Context
	fail context.CancelCauseFunc

	venue     pb.VenueClient
	simulator bool
	exclusive bool
	resetter  bool
	record    *record
	// monitored is what the plugin last had to tell the operator.
	monitored atomic.Pointer[pb.Monitoring]
	// exempt and packed are as in the plugin's reply to Open. It may call its peer before then.
	exempt, packed atomic.Bool

	process    *process
	stderr     *output
	client     *plugin.Client
	peerServer *grpc.Server
}

// open starts the plugin and has it open its venue. Whether or not it succeeds, the caller must call release.
func (c *connection) open(spec Spec, request *pb.OpenRequest, peer pb.PeerServer, logger hclog.Logger) (err error) {
	if c.process, err = newProcess(c.ctx, spec); err != nil {
		return err
	}
	tlsConfig, tlsEnv, err := newCredentials()
	if err != nil {
		return err
	}
	c.process.cmd.Env = append(c.process.cmd.Env, tlsEnv...)
	c.stderr = &output{logger: logger}
	config := &plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		VersionedPlugins: wire.Versions(nil),
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		TLSConfig:        tlsConfig,
		SkipHostEnv:      true,
		RunnerFunc:       c.process.runner,
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: socketParent()},
		GRPCDialOptions:  wire.DialOptions(),
		Stderr:           c.stderr,
		SyncStdout:       &output{logger: logger},
		SyncStderr:       &output{logger: logger},
		// go-plugin logs a stop that the host asked for as an error. The slot logs what matters.
		Logger: hclog.NewNullLogger(),
		// The slot ends ctx sooner.
		StartTimeout: 24 * time.Hour,
	}
	c.client = plugin.NewClient(config)
	link, err := c.handshake()
	if err != nil {
		return err
	}
	c.venue = link.Venue

	listener, err := c.listenForPeer(link, request)
	if err != nil {
		return c.explain(err)
	}
	// The settings trust this plugin's certificate alone.
	c.peerServer = wire.NewServer([]grpc.ServerOption{grpc.Creds(credentials.NewTLS(tlsConfig))})
	pb.RegisterPeerServer(c.peerServer, peer)
	go c.peerServer.Serve(listener) //nolint:errcheck // If it fails, so does Open.

	reply, err := c.venue.Open(c.ctx, request)
	switch {
	case err != nil:
		return c.explain(err)
	case reply.GetRole() != request.GetRole():
		return ErrWrongRole
	}
	c.simulator, c.resetter, c.exclusive = reply.GetSimulator(), reply.GetResetter(), reply.GetExclusive()
	c.exempt.Store(reply.GetExempt())
	c.packed.Store(c.packed.Load() || reply.GetPacked())
	if err := c.record.identify(reply.GetRecord(), c.process.cmd.Path, spec.Args); err != nil {
		return err
	}
	// Whatever uses a socket is connected. With the sockets unlinked, no kill can leave them behind.
	return os.RemoveAll(c.process.socketDir)
}

// listenForPeer opens the way to the other venue, and says in the request where it is.
func (c *connection) listenForPeer(link wire.Link, request *pb.OpenRequest) (net.Listener, error) {
	if c.client.NegotiatedVersion() == wire.Version1 {
		c.packed.Store(true)
		request.PeerId = link.Broker.NextId()
		return link.Broker.Accept(request.PeerId)
	}
	// Most gRPC libraries connect lazily and drop an idle connection, which a socket that is unlinked would not allow.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err == nil {
		request.PeerAddress = listener.Addr().String()
	}
	return listener, err
}

func (c *connection) handshake() (wire.Link, error) {
	protocol, err := c.client.Client()
	if err != nil {
		if !c.process.started() {
			return wire.Link{}, err
		}
		reason, _, _ := strings.Cut(err.Error(), "\n")
		if reason = strings.TrimSpace(reason); strings.HasSuffix(reason, "plugin message:") || strings.Contains(reason, "exited before") {
			reason = "it exited without a handshake"
		}
		// Its last words are complete once its pipes have been read to the end.
		c.waitExited()
		return wire.Link{}, c.withLastWords(printable(reason))
	}
	link, err := protocol.Dispense(wire.PluginName)
	if err != nil {
		return wire.Link{}, err
	}
	return link.(wire.Link), nil
}

// waitExited gives a dying process a moment to finish, and reports whether it did.
func (c *connection) waitExited() bool {
	for deadline := time.Now().Add(time.Second / 4); !c.client.Exited(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

// explain turns the error of a gRPC call into its cause, which for a lost connection is usually the plugin's death.
func (c *connection) explain(err error) error {
	if c.ctx.Err() == nil && status.Code(err) == codes.Unavailable && c.waitExited() {
		return c.withLastWords(fmt.Sprintf("it exited (%s)", c.process.cmd.ProcessState))
	}
	if cause := context.Cause(c.ctx); cause != nil {
		return cause
	}
	return remote(err)
}

func (c *connection) withLastWords(reason string) error {
	if last := c.stderr.last(); last != "" {
		return fmt.Errorf("%s: %s", reason, last)
	}
	return errors.New(reason)
}

// release waits for the process to go, and frees all that it used. ctx must have ended.
func (c *connection) release() {
	if c.process == nil {
		return
	}
	if c.process.started() {
		// go-plugin's Kill would wait for ever on a stopped process, so it only tidies up after a dead one.
		<-c.process.exited
		if c.peerServer != nil {
			c.peerServer.Stop()
		}
		c.process.closePipes()
		c.client.Kill()
	}
	_ = os.RemoveAll(c.process.socketDir)
}
