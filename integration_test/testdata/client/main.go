// This program drives the server at the URL in its argument through a client that
// TestGeneratedClient generates beside it. It finds the operations in the spec, so
// a new one is tried without a change here.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"reflect"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

var ctx = context.Background()

func must[T any](v T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return v
}

func main() {
	client := must(NewClientWithResponses(os.Args[1]))
	tried := 0
	for path, item := range must(openapi3.NewLoader().LoadFromFile("openapi.yaml")).Paths.Map() {
		if item.Post != nil && item.Post.RequestBody != nil {
			if err := tryExample(client, item.Post); err != nil {
				log.Fatalf("%s: %v", path, err)
			}
			tried++
		}
	}
	if tried == 0 {
		log.Fatal("the spec has no operations")
	}
	followJob(client)
	quoteFile(client)
	readProblem(client)
}

// tryExample sends an operation's example as the generated type, and wants the
// generated type of the answer to hold all of it.
func tryExample(client *ClientWithResponses, op *openapi3.Operation) error {
	method := reflect.ValueOf(client).MethodByName(strings.ToUpper(op.OperationID[:1]) + op.OperationID[1:] + "WithResponse")
	parameters, body := reflect.New(method.Type().In(1).Elem()), reflect.New(method.Type().In(2))
	parameters.Elem().FieldByName("Prefer").Set(reflect.ValueOf(new("wait=60")))
	if err := decodeStrictly(must(json.Marshal(op.RequestBody.Value.Content["application/json"].Example)), body.Interface()); err != nil {
		return err
	}
	out := method.Call([]reflect.Value{reflect.ValueOf(ctx), parameters, body.Elem()})
	if err, failed := out[1].Interface().(error); failed {
		return err
	}
	answer, result := out[0].Elem().FieldByName("Body").Bytes(), out[0].Elem().FieldByName("JSON200")
	if result.IsNil() {
		return fmt.Errorf("no result: %s", answer)
	}
	return decodeStrictly(answer, result.Interface())
}

func decodeStrictly(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

func followJob(client *ClientWithResponses) {
	const horseKicks = "deaths,years\n0,109\n1,65\n2,22\n3,3\n4,1\n"
	parameters := &DecompoundParams{Prefer: new("respond-async"), IdempotencyKey: new("k"), TotalsColumn: new("deaths"), WeightsColumn: new("years")}
	id := must(client.DecompoundWithBodyWithResponse(ctx, parameters, "text/csv", strings.NewReader(horseKicks))).JSON202.Id
	fit := must(must(client.GetJobResultWithResponse(ctx, id, &GetJobResultParams{Prefer: new("wait=60")})).JSON200.AsDecompoundResult())
	if fit.Rate < 0.6 || fit.Rate > 0.62 {
		log.Fatalf("the rate is %v, want about 122/200", fit.Rate)
	}
	listed := must(client.ListJobsWithResponse(ctx, &ListJobsParams{Limit: new(1)})).JSON200.Jobs[0]
	ended := must(client.CancelJobWithResponse(ctx, id)).JSON200
	if listed.Id != id || ended.State != "succeeded" || ended.Error != nil || ended.FinishedAt == nil {
		log.Fatalf("listed %+v, ended as %+v", listed, ended)
	}
	deleted, gone := must(client.DeleteJobWithResponse(ctx, id)), must(client.GetJobWithResponse(ctx, id))
	if deleted.StatusCode() != http.StatusNoContent || gone.StatusCode() != http.StatusNotFound {
		log.Fatalf("DELETE gave %s, and then GET %s", deleted.Status(), gone.Status())
	}
}

// quoteFile uploads the list of claims that the server ships, whose truth is 205 claims a year.
func quoteFile(client *ClientWithResponses) {
	file := must(http.Get(os.Args[1] + "/examples/claims.csv"))
	defer file.Body.Close()
	id := must(client.QuoteWithBodyWithResponse(ctx, &QuoteParams{Prefer: new("respond-async")}, "text/csv", file.Body)).JSON202.Id
	quote := must(must(client.GetJobResultWithResponse(ctx, id, &GetJobResultParams{Prefer: new("wait=60")})).JSON200.AsQuoteResult())
	if interval := quote.ExpectedClaimsInterval; !(*interval[0] < 205 && 205 < *interval[1]) {
		log.Fatalf("the quote expects %v to %v claims", *interval[0], *interval[1])
	}
}

func readProblem(client *ClientWithResponses) {
	refused := must(client.ConeProbabilitiesWithResponse(ctx, nil, ConeProbabilitiesRequest{Rate: new(-1.0)}))
	if p := refused.ApplicationproblemJSONDefault; p == nil || p.Pointer == nil || *p.Pointer != "/rate" {
		log.Fatalf("a negative rate gave %s", refused.Body)
	}
}
