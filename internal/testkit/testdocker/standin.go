package testdocker

import (
	"crypto/sha256"
	_ "embed" // For recipe.
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"nybx/internal/testkit/testbin"
)

// importRedis makes a stand-in for Redis's image from the machine's redis-server.
func (p *Project) importRedis(name string) {
	p.t.Helper()
	p.importImage(name, []string{"ENV PATH=/bin", "WORKDIR /data"}, func(l *layer) {
		l.addPrograms(testbin.Need(p.t, "redis-server"), "redis-cli", "sh", "cat", "mv")
	})
}

//go:embed standin.go
var recipe string

// goStandIn returns the name of a stand-in for Go's image, made from the machine's Go. Its builds need no network,
// and compile only what has changed, since it holds the module's dependencies and a build cache.
//
// It is slow to make, so this one image outlasts the test. Its tag is a digest of what it is made from.
func (p *Project) goStandIn() string {
	p.t.Helper()
	digest := sha256.New()
	fmt.Fprint(digest, recipe, p.goCommand(nil, "version"))
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(p.root, name))
		fmt.Fprint(digest, p.must(string(text), err))
	}
	name := fmt.Sprintf("nybx-stand-in-go:%.6x", digest.Sum(nil))
	if exec.Command("docker", "image", "inspect", name).Run() == nil {
		return name
	}

	// The machine's own build cache is too large to copy. This one is kept too, so that a change to go.mod starts warm.
	modules, cache := p.t.TempDir(), filepath.Join(p.must(os.UserCacheDir()), "nybx-tools", "stand-in-cache")
	env := []string{
		"GOMODCACHE=" + modules, "GOCACHE=" + cache, "GOFLAGS=-modcacherw -buildvcs=false", "CGO_ENABLED=0",
		// The machine's own module cache is asked first.
		"GOPROXY=file://" + p.goCommand(nil, "env", "GOMODCACHE") + "/cache/download," + p.goCommand(nil, "env", "GOPROXY"),
	}
	p.goCommand(env, "mod", "download")
	// With -trimpath, what is cached does not depend on where the source is.
	p.goCommand(env, "build", "-trimpath", "-o", os.DevNull, "./cmd/nybx")

	p.importImage(name, []string{
		"LABEL nybx.stand-in=go",
		"ENV PATH=/bin:/usr/local/go/bin GOMODCACHE=/go/modules GOCACHE=/go/cache GOPROXY=off GOTOOLCHAIN=local",
	}, func(l *layer) {
		l.addPrograms("sh", "mkdir", "chmod", "chown", "cp")
		l.addFile("etc/ssl/certs/ca-certificates.crt", "/etc/ssl/certs/ca-certificates.crt")
		l.addTree("usr/local/go", p.goCommand(nil, "env", "GOROOT"), "api", "doc", "test", "src/cmd")
		l.addTree("go/modules", modules)
		l.addTree("go/cache", cache)
	})
	// A name keeps the Dockerfile's first steps in the engine's cache.
	p.Docker("build", "--force-rm", "--target", "modules", "--build-arg", "GO_IMAGE="+name, "--tag", name+"-modules", p.root)
	return name
}

func (p *Project) goCommand(env []string, args ...string) string {
	p.t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Env = p.root, append(os.Environ(), env...)
	return strings.TrimSpace(p.must(output(cmd)))
}
