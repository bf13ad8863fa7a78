/** The gateway's address in each form that a client asks for. */
export interface Addresses {
  readonly url: string;
  readonly secure: boolean;
  readonly host: string;
  readonly port: string;
  readonly path: string;
  /** For Nextcloud's own clients, and for other programs that have a "Nextcloud" account. */
  readonly server: string;
  readonly sync: string;
  readonly gnome: string;
  readonly kde: string;
  readonly davfs: string;
  readonly rclone: string;
  readonly kopia: string;
}

/** A sentence, a sentence and something to copy, or a step that does not apply. */
export type Step = string | readonly [sentence: string, toCopy: string] | false;

export interface Guide {
  readonly client: string;
  /** The programs that were really run against the gateway, if any. */
  readonly run?: string;
  readonly steps: readonly Step[];
  /** An address to show as a QR code. */
  readonly code?: string;
}

const WEB_CLIENT = 'reg add HKLM\\SYSTEM\\CurrentControlSet\\Services\\WebClient\\Parameters';

/** What is the same in every language. */
export const COMMANDS = {
  windowsHttp: `${WEB_CLIENT} /v BasicAuthLevel /t REG_DWORD /d 2 /f`,
  windowsLimits: [
    `${WEB_CLIENT} /v FileSizeLimitInBytes /t REG_DWORD /d 4294967295 /f`,
    `${WEB_CLIENT} /v FileAttributesLimitInBytes /t REG_DWORD /d 20000000 /f`,
  ].join('\n'),
  windowsRestart: 'net stop WebClient & net start WebClient',
  finder: 'defaults write com.apple.desktopservices DSDontWriteNetworkStores -bool true',
  davfsSettings: 'buf_size 64\nread_timeout 300',
  rclonePassword: 'rclone config password tucha pass PASSWORD',
  restic: 'restic -r rclone:tucha:restic init',
};
