//go:build !linux

package store

import "net"

// busyPolled changes nothing: polling has been measured only on Linux.
func busyPolled(conn net.Conn) net.Conn { return conn }
