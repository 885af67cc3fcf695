// Package htmlpage writes the status page, the HTML report and members' statements, each as one HTML
// file that asks for nothing from elsewhere.
package htmlpage

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"strings"
	"sync"
)

//go:embed assets uplot
var files embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(files, "assets/*.html"))
})

// frame is what every page has around its content.
type frame struct {
	Title string
	// Policy is the Content Security Policy. It lets nothing run or load but the page's own Style and Script.
	Policy string
	Style  template.CSS
	Script template.JS
}

// newFrame takes the names of the embedded files that make up a page's style and its script.
func newFrame(title string, styleFiles, scriptFiles []string) frame {
	style := concatenate(styleFiles)
	script := concatenate(scriptFiles)
	directives := []string{
		"default-src 'none'",
		"connect-src 'self'",
		"img-src data:",
		"base-uri 'none'",
		"style-src " + hashSource(style),
		"script-src " + hashSource(script),
	}
	return frame{
		Title:  title,
		Policy: strings.Join(directives, "; "),
		Style:  template.CSS(style),
		Script: template.JS(script),
	}
}

// concatenate joins embedded files, each followed by a line end.
func concatenate(names []string) []byte {
	var joined []byte
	for _, name := range names {
		data, _ := files.ReadFile(name) // an embedded file can always be read
		// A browser hashes text with plain line ends, whatever a checkout has made of them.
		joined = append(joined, bytes.ReplaceAll(data, []byte("\r"), nil)...)
		joined = append(joined, '\n')
	}
	return joined
}

// hashSource returns the term by which a Content Security Policy allows one inline style or script.
func hashSource(content []byte) string {
	sum := sha256.Sum256(content)
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
