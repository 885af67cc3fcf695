// Package htmlpage writes the status page, the report and members' statements, each as one HTML
// file that asks for nothing from elsewhere.
package htmlpage

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"sync"

	"github.com/peerwatt/peerwatt/internal/present/view"
)

//go:embed assets uplot
var files embed.FS

var templates = sync.OnceValue(func() *template.Template { return template.Must(template.ParseFS(files, "assets/*.html")) })

// frame is what every page has around its content.
type frame struct {
	Title, Policy string
	Style         template.CSS
	Script        template.JS
}

// newFrame has a policy that lets nothing run or load but its own style and script.
func newFrame(title string, styles, scripts []string) frame {
	join := func(names []string) (text, hash string) {
		var all bytes.Buffer
		for _, name := range names {
			data, _ := files.ReadFile(name) // they are embedded
			// A browser hashes text with plain line ends, whatever a checkout has made of them.
			all.Write(append(bytes.ReplaceAll(data, []byte("\r"), nil), '\n'))
		}
		sum := sha256.Sum256(all.Bytes())
		return all.String(), base64.StdEncoding.EncodeToString(sum[:])
	}
	style, styleHash := join(styles)
	script, scriptHash := join(scripts)
	policy := fmt.Sprintf("default-src 'none'; connect-src 'self'; img-src data:; base-uri 'none'; style-src 'sha256-%s'; script-src 'sha256-%s'", styleHash, scriptHash)
	return frame{title, policy, template.CSS(style), template.JS(script)}
}

// Write writes a report of a view, or with nil the status page, which fetches its views from
// api/status.
func Write(w io.Writer, v *view.View) error {
	f := newFrame("peerwatt", []string{"uplot/uPlot.min.css", "assets/base.css", "assets/view.css"}, []string{
		"uplot/notice.js", "uplot/uPlot.iife.min.js", "assets/dom.js", "assets/charts.js", "assets/layout.js", "assets/feeder.js", "assets/trades.js", "assets/sections.js", "assets/main.js",
	})
	return templates().ExecuteTemplate(w, "view.html", struct {
		frame
		View *view.View
	}{f, v})
}
