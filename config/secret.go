package config

// Secret says where a secret is kept. At most one field is set, and the zero value is no secret.
type Secret struct {
	File       string // the path of a file that holds it
	Env        string // the name of an environment variable
	Credential string // the name of a systemd credential
}

func readSecret(v value) Secret {
	if !v.present() {
		return Secret{}
	}
	if !v.isObject() {
		v.fail("a secret does not belong in the site file; give {file: PATH}, {env: NAME} or {credential: NAME}")
		return Secret{}
	}
	o := v.object("file", "env", "credential")
	if len(o.members) != 1 {
		v.fail("give one of file, env and credential")
	}
	secret := Secret{
		File:       o.get("file").path(),
		Env:        o.get("env").text(""),
		Credential: o.get("credential").text(""),
	}
	if secret == (Secret{}) {
		v.fail("the secret's place is empty")
	}
	return secret
}
