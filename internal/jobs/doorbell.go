package jobs

import (
	"context"
	"database/sql"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
)

// doorbellDriver replaces the notifications of River's SQLite driver, which are
// rows that it polls for every 50 ms. Within one process a channel is quicker
// and costs nothing while idle.
type doorbellDriver struct {
	riverdriver.Driver[*sql.Tx]
	bell doorbell
}

func (doorbellDriver) SupportsListenNotify() bool { return false }

func (d doorbellDriver) GetListener(*riverdriver.GetListenenerParams) riverdriver.Listener {
	return d.bell
}

// doorbell is a riverdriver.Listener whose only news is that there is a ticket.
type doorbell chan struct{}

func (b doorbell) ring() {
	select {
	case b <- struct{}{}:
	default:
	}
}

func (b doorbell) WaitForNotification(ctx context.Context) (*riverdriver.Notification, error) {
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-b:
		return &riverdriver.Notification{Topic: "river_insert", Payload: `{"queue":"` + river.QueueDefault + `"}`}, nil
	}
}

func (doorbell) Close(context.Context) error            { return nil }
func (doorbell) Connect(context.Context) error          { return nil }
func (doorbell) Listen(context.Context, string) error   { return nil }
func (doorbell) Ping(context.Context) error             { return nil }
func (doorbell) Schema() string                         { return "" }
func (doorbell) SetAfterConnectExec(string)             {}
func (doorbell) Unlisten(context.Context, string) error { return nil }
