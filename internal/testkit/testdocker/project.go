// Package testdocker runs this module's docker-compose.yml on the machine's Docker engine, with no image registry.
package testdocker

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"nybx/internal/testkit/testbin"
)

// Project is a Compose project under a name of its own, whose containers, networks, volumes and images end with its test.
type Project struct {
	// Name starts the name of all that the project makes.
	Name string

	t       testing.TB
	root    string
	compose []string
	env     []string
	// built is what the builds have printed.
	built string
}

// New prepares the compose file in the module's root, with stand-ins for its base images. It starts nothing.
// The overlay is the text of a second compose file, and env holds NAME=VALUE for the files' variables.
//
// It skips the test where there is no local engine, even when CI=true, since CI cannot install one.
func New(t testing.TB, root, overlay string, env ...string) *Project {
	t.Helper()
	needEngine(t)
	p := &Project{Name: "nybx-test-" + strings.ToLower(rand.Text()[:10]), t: t, root: root, compose: []string{"docker", "compose"}}
	if exec.Command("docker", "compose", "version").Run() != nil {
		p.compose = []string{testbin.Need(t, "docker-compose")}
	}
	// An empty env file, and none of the user's NYBX_ variables, so that their own settings play no part.
	p.compose = append(p.compose, "--project-name", p.Name, "--env-file", p.file("env", ""), "--file", "docker-compose.yml", "--file", p.file("overlay.yml", overlay))
	p.env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "NYBX_") })

	// Redis comes first, so that a machine without it skips before the slow part.
	redisImage := p.Name + "-redis"
	p.importRedis(redisImage)
	t.Cleanup(func() { p.Docker("image", "rm", redisImage) })
	goImage := p.goStandIn()
	t.Cleanup(p.removeStages)
	p.Setenv(env...)
	// A loaded machine can outlast Compose 1's usual minute.
	p.Setenv("NYBX_GO_IMAGE="+goImage, "NYBX_REDIS_IMAGE="+redisImage, "COMPOSE_HTTP_TIMEOUT=300")

	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := p.TryCompose(nil, "logs", "--no-color")
			t.Logf("the containers wrote:\n%s", logs)
		}
		p.Compose("down", "--volumes", "--rmi", "local", "--timeout", "0")
	})
	return p
}

func needEngine(t testing.TB) {
	t.Helper()
	// The stand-ins are made of this machine's programs, and the test reaches the containers on its loopback.
	endpoint, err := output(exec.Command("docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}"))
	if runtime.GOOS != "linux" || err != nil || !strings.HasPrefix(endpoint, "unix://") || exec.Command("docker", "info").Run() != nil {
		t.Skip("this test needs a Docker engine on this machine, under Linux")
	}
}

// Setenv gives the compose files' variables these values, each as NAME=VALUE.
func (p *Project) Setenv(env ...string) { p.env = append(p.env, env...) }

// Build builds the services' images.
func (p *Project) Build() {
	p.t.Helper()
	printed, err := p.TryCompose(nil, "build", "--force-rm")
	p.built += printed
	p.must(printed, err)
}

// removeStages removes the nameless images of this project's build stages, which Compose does not know of.
func (p *Project) removeStages() {
	for id := range strings.FieldsSeq(p.Docker("image", "ls", "--quiet", "--filter", "dangling=true")) {
		if strings.Contains(p.built, "---> "+id) {
			p.Docker("image", "rm", id)
		}
	}
}

// Compose runs a Compose command that has to succeed, and returns its standard output.
func (p *Project) Compose(args ...string) string {
	p.t.Helper()
	return p.must(p.TryCompose(nil, args...))
}

// TryCompose runs a Compose command with some variables replaced. Its error holds what the command wrote.
func (p *Project) TryCompose(env []string, args ...string) (string, error) {
	cmd := exec.Command(p.compose[0], slices.Concat(p.compose[1:], args)...)
	cmd.Dir, cmd.Env = p.root, slices.Concat(p.env, env)
	return output(cmd)
}

// Docker runs a docker command that has to succeed, and returns its standard output.
func (p *Project) Docker(args ...string) string {
	p.t.Helper()
	return p.must(output(exec.Command("docker", args...)))
}

// Container returns the id of a service's container, or "" if it has none.
func (p *Project) Container(service string) string {
	p.t.Helper()
	return strings.TrimSpace(p.Docker("ps", "--all", "--quiet",
		"--filter", "label=com.docker.compose.project="+p.Name, "--filter", "label=com.docker.compose.service="+service))
}

// Inspect returns a field of a container, such as ".State.Health.Status".
func (p *Project) Inspect(container, field string) string {
	p.t.Helper()
	return strings.TrimSpace(p.Docker("inspect", "--format", "{{"+field+"}}", container))
}

func (p *Project) file(name, text string) string {
	p.t.Helper()
	path := filepath.Join(p.t.TempDir(), name)
	return p.must(path, os.WriteFile(path, []byte(text), 0o600))
}

func (p *Project) must(text string, err error) string {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
	return text
}

func output(cmd *exec.Cmd) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return stdout.String(), fmt.Errorf("%s: %w\n%s%s", cmd, err, &stdout, &stderr)
	}
	return stdout.String(), nil
}
