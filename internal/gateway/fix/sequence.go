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
	sessionFormat = 1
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
	// MassCancels are the ClOrdIDs of the latest mass cancels, by which a PossResend of one is known.
	MassCancels []string `json:"mass_cancels,omitempty"`
}

// sequence says what each outgoing sequence number was used for.
//
// No message is stored. A report that continues the open run needs no write at all, since after a crash
// the stored head and the stored reports give it the same number again. That is why one commit lies between an
// order and its acknowledgement. Any other message changes the head, and must wait until that is stored.
type sequence struct {
	head
	bucket string
	// runs are the kept ones before Run, oldest first.
	runs []run
	// unsaved are the notes that must be stored with the next head.
	unsaved []engine.Note
}

// sessionStore is the part of the store that a sequence reads.
type sessionStore interface {
	Notes(ctx context.Context, bucket string, fields ...string) (map[string][]byte, error)
	Reports(ctx context.Context, user engine.UserID, after engine.Cursor, limit int) ([]engine.Report, error)
}

func newSequence(v view) *sequence {
	return &sequence{
		bucket: "fix:" + string(v.version) + ":" + string(v.user),
		head:   head{Format: sessionFormat, Run: run{Seq: 1}, Numbered: cursors{}, Received: cursors{}, Repeated: cursors{}},
	}
}

// loadSequence returns a session's sequence and its next incoming number.
func loadSequence(ctx context.Context, store sessionStore, v view) (s *sequence, nextIn int, err error) {
	s = newSequence(v)
	notes, err := store.Notes(ctx, s.bucket)
	if err != nil || notes[headField] == nil {
		return s, 1, err
	}
	if err := json.Unmarshal(notes[headField], &s.head); err != nil || s.Format != sessionFormat || s.Numbered == nil || s.Received == nil || s.Repeated == nil {
		return nil, 0, fmt.Errorf("the stored session is damaged, or is not of format %d", sessionFormat)
	}
	nextIn, err = strconv.Atoi(string(notes[nextInField]))
	for i := max(s.Runs-maxRuns, 0); i < s.Runs && err == nil; i++ {
		var r run
		err = json.Unmarshal(notes[runField(i)], &r)
		s.runs = append(s.runs, r)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("the stored session is damaged: %w", err)
	}
	return s, nextIn, nil
}

// runField makes the stored runs a ring.
func runField(index int) string { return strconv.Itoa(index % maxRuns) }

// recover closes a run that a crash left open. Any report up to last may have gone out, so each takes its number.
func (s *sequence) recover(ctx context.Context, store sessionStore, v view, last engine.Cursor) error {
	for user := s.Run.User; user != "" && s.Numbered[user] < last; {
		reports, err := store.Reports(ctx, user, s.Numbered[user], int(min(last-s.Numbered[user], engine.MaxPage)))
		if err != nil {
			return err
		}
		for i := range reports {
			s.number(&reports[i], v.gets(&reports[i]))
		}
		if len(reports) == 0 { // They are no longer kept.
			s.Numbered[user] = last
		}
	}
	s.open("")
	return nil
}

func (s *sequence) nextOut() int { return s.Run.Seq + s.Run.Count }

// number takes a user's next report and, if it is to be sent, gives it a sequence number.
// Unless that was foreseen, the head must be stored before the message goes out.
func (s *sequence) number(r *engine.Report, send bool) (seq int, foreseen bool) {
	user := r.Order.User
	s.Numbered[user] = r.Seq
	if !send {
		return 0, true
	}
	foreseen = s.Run.User == user
	// One read of the store must be enough to resend a run.
	if !foreseen || r.Seq-s.Run.First >= engine.MaxPage {
		s.open(user)
	}
	if s.Run.Count == 0 {
		s.Run.First = r.Seq
	}
	s.Run.Last = r.Seq
	s.Run.Count++
	return s.nextOut() - 1, foreseen
}

// numberOthers gives sequence numbers to messages that are no reports, and returns the first. They are never foreseen, and never resent.
func (s *sequence) numberOthers(count int) int {
	s.open(s.Run.User)
	s.Run.Seq += count
	return s.Run.Seq - count
}

// open ends the newest run, and starts one for a user or for nobody.
func (s *sequence) open(user engine.UserID) {
	if s.Run.Count > 0 {
		s.unsaved = append(s.unsaved, engine.Note{Bucket: s.bucket, Field: runField(s.Runs), Value: encode(s.Run)})
		s.runs = append(s.runs[max(len(s.runs)+1-maxRuns, 0):], s.Run)
		s.Runs++
	}
	s.Run = run{Seq: s.nextOut(), User: user}
}

// restart begins the sequence numbers again.
func (s *sequence) restart() {
	s.Run, s.Runs, s.runs = run{Seq: 1, User: s.Run.User}, 0, nil
	s.unsaved = []engine.Note{{Bucket: s.bucket}}
}

// rewind takes back the reports that the client may have missed, and after a restart could not ask for.
func (s *sequence) rewind() {
	for user, last := range s.Numbered {
		s.Repeated[user] = max(s.Repeated[user], last)
	}
	maps.Copy(s.Numbered, s.Received)
}

// save returns the notes that bring the store up to date, but for the next incoming number.
func (s *sequence) save() []engine.Note {
	s.unsaved = append(s.unsaved, engine.Note{Bucket: s.bucket, Field: headField, Value: encode(s.head)})
	notes := s.unsaved
	s.unsaved = nil
	return notes
}

func (s *sequence) nextInNote(seq int64) engine.Note {
	return engine.Note{Bucket: s.bucket, Field: nextInField, Value: strconv.AppendInt(nil, seq, 10)}
}

func encode[T head | run](value T) []byte {
	text, _ := json.Marshal(value) // These types always encode.
	return text
}
