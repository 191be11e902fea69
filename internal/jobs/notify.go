package jobs

import (
	"context"
	"database/sql"

	"github.com/riverqueue/river/riverdriver"
)

// localDriver replaces the notifications of River's SQLite driver, which are
// rows that it polls for every 50 ms. Within one process a channel is quicker
// and costs nothing while idle.
type localDriver struct {
	riverdriver.Driver[*sql.Tx]
	listener localListener
}

func (localDriver) SupportsListenNotify() bool { return false }

func (d localDriver) GetListener(*riverdriver.GetListenenerParams) riverdriver.Listener {
	return d.listener
}

// localListener is a riverdriver.Listener whose only notification is that an entry was inserted.
type localListener struct{ short, long chan struct{} }

func newLocalListener() localListener {
	return localListener{make(chan struct{}, 1), make(chan struct{}, 1)}
}

func (l localListener) notify() {
	for _, pending := range []chan struct{}{l.short, l.long} {
		select {
		case pending <- struct{}{}:
		default:
		}
	}
}

func (l localListener) WaitForNotification(ctx context.Context) (*riverdriver.Notification, error) {
	queue := longLane
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-l.short:
		queue = shortLane
	case <-l.long:
	}
	return &riverdriver.Notification{Topic: "river_insert", Payload: `{"queue":"` + string(queue) + `"}`}, nil
}

func (localListener) Close(context.Context) error            { return nil }
func (localListener) Connect(context.Context) error          { return nil }
func (localListener) Listen(context.Context, string) error   { return nil }
func (localListener) Ping(context.Context) error             { return nil }
func (localListener) Schema() string                         { return "" }
func (localListener) SetAfterConnectExec(string)             {}
func (localListener) Unlisten(context.Context, string) error { return nil }
