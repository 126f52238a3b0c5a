//go:build !linux

package testredis

import "os/exec"

func dieWithParent(*exec.Cmd) {}
