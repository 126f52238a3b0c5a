package host

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestACallersDeadlineEndsACallUnseenByGRPC(t *testing.T) {
	late := errors.New("late")
	caller, stop := context.WithTimeoutCause(t.Context(), time.Millisecond, late)
	defer stop()
	ctx, cancel := withTimeout(caller, time.Hour)
	defer cancel()
	if deadline, has := ctx.Deadline(); has {
		t.Errorf("gRPC would pass on the deadline %v", deadline)
	}
	<-ctx.Done()
	if cause := context.Cause(ctx); !errors.Is(cause, late) {
		t.Errorf("the call ended with %v", cause)
	}
}
