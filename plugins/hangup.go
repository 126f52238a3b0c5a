package plugins

import (
	"os"
	"os/signal"
	"syscall"
)

// outlastHangups keeps a plugin running through the SIGHUP that reloads its node, which a supervisor may send to every
// process of the service. Unlike signal.Ignore, it leaves alone any handler that the plugin has of its own.
func outlastHangups() { signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) }
