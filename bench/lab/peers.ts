import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Login } from './http.ts';
import type { Launch } from './processes.ts';

// Like the gateway, each peer checks a password and logs a line for every request. Both get the cheapest way to do so.

const APACHE_MODULES = ['mpm_event', 'authn_core', 'authn_file', 'authz_core', 'authz_user', 'auth_basic', 'dav'];

function passwordFile(folder: string, { email, password }: Login): string {
  const path = join(folder, 'htpasswd');
  writeFileSync(path, `${email}:{SHA}${createHash('sha1').update(password).digest('base64')}\n`);
  return path;
}

export function rclone(folder: string, root: string, { email, password }: Login, port: number): Launch {
  const flags = ['--addr', `127.0.0.1:${port}`, '--user', email, '--pass', password, '--verbose'];
  return { command: ['rclone', 'serve', 'webdav', root, ...flags], env: { HOME: folder } };
}

/** Debian's build. */
export function apache(folder: string, root: string, login: Login, port: number): Launch {
  const config = join(folder, 'apache.conf');
  const modules = [...APACHE_MODULES, 'dav_fs', 'mime'];
  writeFileSync(
    config,
    `${modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
${process.getuid?.() === 0 ? 'User nobody\nGroup nogroup' : ''}
ServerName localhost
Listen 127.0.0.1:${port}
DefaultRuntimeDir "${folder}"
PidFile "${folder}/apache.pid"
ErrorLog /dev/stderr
CustomLog "${folder}/access.log" "%h %u %t %r %>s %b"
TypesConfig /dev/null
AddType image/jpeg .jpg
MaxKeepAliveRequests 0
DocumentRoot "${root}"
<Directory "${root}">
  Dav On
  Options FollowSymLinks
  AllowOverride None
  AuthType Basic
  AuthName bench
  AuthUserFile "${passwordFile(folder, login)}"
  Require valid-user
</Directory>
`,
  );
  return { command: ['apache2', '-f', config, '-DFOREGROUND'] };
}
