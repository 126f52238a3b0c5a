package fix

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"strconv"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

const (
	ledgerFormat = 1
	// maxRuns is how many runs are kept for resending. Older ones are gap-filled.
	maxRuns = 50_000

	headField, nextInField = "head", "in"
)

// cursors holds a place in the reports of each user whom a session follows.
type cursors map[engine.UserID]engine.Cursor

// run is a stretch of outgoing messages that are all reports of one user: those from First to Last that the session gets.
type run struct {
	Seq   int           `json:"seq"`
	User  engine.UserID `json:"user,omitempty"`
	Count int           `json:"count,omitzero"`
	First engine.Cursor `json:"first,omitzero"`
	Last  engine.Cursor `json:"last,omitzero"`
}

// head is the stored state of a session, but for the next incoming number, which each order writes by itself.
type head struct {
	Format int `json:"format"`
	// Day is that of the last logon.
	Day market.Date `json:"day"`
	// Run is the newest. If it has a user it is open: that user's next reports take the next numbers.
	Run run `json:"run"`
	// Runs counts the runs before it.
	Runs int `json:"runs"`
	// Numbered is the last report that has been given a number or passed over.
	Numbered cursors `json:"numbered"`
	// Received is the last that the client is taken to have. A reset sends those after it again.
	Received cursors `json:"received"`
	// Repeated is the last that had a number before a reset. Those up to it carry PossResend.
	Repeated cursors `json:"repeated"`
}

// ledger says what each outgoing sequence number was used for.
//
// No message is stored. A report that continues the open run needs no write at all, since after a crash
// the stored head and the stored reports give it the same number again. That is why one commit lies between an
// order and its acknowledgement. Any other message changes the head, and must wait until that is stored.
type ledger struct {
	head
	bucket string
	// runs are the kept ones before Run, oldest first.
	runs []run
	// unsaved are the notes that must be stored with the next head.
	unsaved []engine.Note
}

// notebook is the part of the store that a ledger reads.
type notebook interface {
	Notes(ctx context.Context, bucket string, fields ...string) (map[string][]byte, error)
	Reports(ctx context.Context, user engine.UserID, after engine.Cursor, limit int) ([]engine.Report, error)
}

// loadLedger returns a session's ledger and its next incoming number.
func loadLedger(ctx context.Context, store notebook, v view) (l *ledger, nextIn int, err error) {
	l = &ledger{
		bucket: "fix:" + string(v.version) + ":" + string(v.user),
		head:   head{Format: ledgerFormat, Run: run{Seq: 1}, Numbered: cursors{}, Received: cursors{}, Repeated: cursors{}},
	}
	notes, err := store.Notes(ctx, l.bucket)
	if err != nil || notes[headField] == nil {
		return l, 1, err
	}
	if err := json.Unmarshal(notes[headField], &l.head); err != nil || l.Format != ledgerFormat || l.Numbered == nil || l.Received == nil || l.Repeated == nil {
		return nil, 0, fmt.Errorf("the stored session is damaged, or is not of format %d", ledgerFormat)
	}
	nextIn, err = strconv.Atoi(string(notes[nextInField]))
	for i := max(l.Runs-maxRuns, 0); i < l.Runs && err == nil; i++ {
		var r run
		err = json.Unmarshal(notes[runField(i)], &r)
		l.runs = append(l.runs, r)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("the stored session is damaged: %w", err)
	}
	return l, nextIn, nil
}

// runField makes the stored runs a ring.
func runField(index int) string { return strconv.Itoa(index % maxRuns) }

// recover closes a run that a crash left open. Any report up to last may have gone out, so each takes its number.
func (l *ledger) recover(ctx context.Context, store notebook, v view, last engine.Cursor) error {
	for user := l.Run.User; user != "" && l.Numbered[user] < last; {
		reports, err := store.Reports(ctx, user, l.Numbered[user], int(min(last-l.Numbered[user], engine.MaxPage)))
		if err != nil {
			return err
		}
		for i := range reports {
			l.number(&reports[i], v.gets(&reports[i]))
		}
		if len(reports) == 0 { // They are no longer kept.
			l.Numbered[user] = last
		}
	}
	l.open("")
	return nil
}

func (l *ledger) nextOut() int { return l.Run.Seq + l.Run.Count }

// number takes a user's next report and, if it is to be sent, gives it a sequence number.
// Unless that was foreseen, the head must be stored before the message goes out.
func (l *ledger) number(r *engine.Report, send bool) (seq int, foreseen bool) {
	user := r.Order.User
	l.Numbered[user] = r.Seq
	if !send {
		return 0, true
	}
	foreseen = l.Run.User == user
	// One read of the store must be enough to resend a run.
	if !foreseen || r.Seq-l.Run.First >= engine.MaxPage {
		l.open(user)
	}
	if l.Run.Count == 0 {
		l.Run.First = r.Seq
	}
	l.Run.Last = r.Seq
	l.Run.Count++
	return l.nextOut() - 1, foreseen
}

// numberOther gives a sequence number to a message that is no report. It is never foreseen, and never resent.
func (l *ledger) numberOther() int {
	l.open(l.Run.User)
	l.Run.Seq++
	return l.Run.Seq - 1
}

// open ends the newest run, and starts one for a user or for nobody.
func (l *ledger) open(user engine.UserID) {
	if l.Run.Count > 0 {
		l.unsaved = append(l.unsaved, engine.Note{Bucket: l.bucket, Field: runField(l.Runs), Value: encode(l.Run)})
		l.runs = append(l.runs[max(len(l.runs)+1-maxRuns, 0):], l.Run)
		l.Runs++
	}
	l.Run = run{Seq: l.nextOut(), User: user}
}

// restart begins the sequence numbers again.
func (l *ledger) restart() {
	l.Run, l.Runs, l.runs = run{Seq: 1, User: l.Run.User}, 0, nil
	l.unsaved = []engine.Note{{Bucket: l.bucket}}
}

// rewind takes back the reports that the client may have missed, and after a restart could not ask for.
func (l *ledger) rewind() {
	for user, last := range l.Numbered {
		l.Repeated[user] = max(l.Repeated[user], last)
	}
	maps.Copy(l.Numbered, l.Received)
}

// save returns the notes that bring the store up to date, but for the next incoming number.
func (l *ledger) save() []engine.Note {
	l.unsaved = append(l.unsaved, engine.Note{Bucket: l.bucket, Field: headField, Value: encode(l.head)})
	notes := l.unsaved
	l.unsaved = nil
	return notes
}

func (l *ledger) nextInNote(seq int64) engine.Note {
	return engine.Note{Bucket: l.bucket, Field: nextInField, Value: strconv.AppendInt(nil, seq, 10)}
}

func encode[T head | run](value T) []byte {
	text, _ := json.Marshal(value) // These types always encode.
	return text
}
