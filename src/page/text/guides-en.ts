import { type Addresses, COMMANDS, type Guide } from './guide.ts';

export function guidesEn(at: Addresses): Guide[] {
  const server = `server ${at.host}, port ${at.port}, ${at.secure ? 'with' : 'without'} SSL`;
  return [
    {
      client: 'Windows Explorer',
      steps: [
        !at.secure && ['Let Windows sign in over HTTP. In a Command Prompt, as administrator:', COMMANDS.windowsHttp],
        ['Lift Windows’ limits of 50 MB a file and 1 MB a listing, as administrator:', COMMANDS.windowsLimits],
        ['Restart the WebClient service:', COMMANDS.windowsRestart],
        ['Right-click This PC, choose Map network drive, and enter as the folder:', at.url],
        'Tick “Connect using different credentials”, and sign in.',
      ],
    },
    {
      client: 'macOS Finder',
      steps: [
        ['Choose Go → Connect to Server (⌘K), and enter:', at.url],
        'Sign in as a registered user.',
        'In View Options, turn off “Show icon preview”, or Finder downloads each file to draw it.',
        ['To keep .DS_Store files off the drive, run in Terminal:', COMMANDS.finder],
      ],
    },
    {
      client: 'Nextcloud on a computer',
      run: 'nextcloudcmd, Nextcloud for Linux',
      steps: [
        ['To keep a folder in step and use it offline, choose Log in, and enter as the server address:', at.server],
        'A page opens in your browser. Sign in there, and choose Allow. The device then shows under Passwords.',
        ['In other programs that offer a Nextcloud account, such as GNOME Online Accounts, enter:', at.sync],
      ],
    },
    {
      client: 'Nextcloud on Android and iPhone',
      steps: [
        [
          'Choose Log in, and enter this server address. The phone’s camera can copy it from the code below.',
          at.server,
        ],
        'A page opens. Sign in there, and choose Allow. The phone then shows under Passwords.',
        'To have photos uploaded as you take them, turn on Auto upload in the app’s settings.',
        'A link that you make in the app ends when you revoke the phone’s password.',
      ],
      code: at.server,
    },
    {
      client: 'GNOME Files, Dolphin',
      run: 'gio, kioclient5',
      steps: [
        ['In GNOME Files, press Ctrl+L and enter:', at.gnome],
        ['In Dolphin, press Ctrl+L and enter:', at.kde],
      ],
    },
    {
      client: 'davfs2',
      run: 'davfs2',
      steps: [
        ['Add to /etc/davfs2/davfs2.conf, or listings and large files may fail:', COMMANDS.davfsSettings],
        ['Make the folder /mnt/tucha, and mount it:', at.davfs],
        'davfs2 uploads a file some seconds after it is closed. One that fails lands in lost+found.',
      ],
    },
    {
      client: 'Microsoft Office',
      steps: [
        'In Files, open a document’s menu and choose “Open in office app”.',
        'Office then saves straight to Tucha. It needs no sign-in, which Microsoft 365 would block.',
      ],
    },
    {
      client: 'LibreOffice',
      run: 'LibreOffice',
      steps: [
        'Choose File → Open Remote → Manage services → Add service, and the type WebDAV.',
        `Enter the ${server}, and the root ${at.path}`,
      ],
    },
    {
      client: 'rclone, restic',
      run: 'rclone, restic',
      steps: [
        ['Add to the file that “rclone config file” names:', at.rclone],
        ['Give it the password:', COMMANDS.rclonePassword],
        ['restic works through that remote:', COMMANDS.restic],
      ],
    },
    {
      client: 'Synology, QNAP',
      steps: [
        ['In Hyper Backup, Cloud Sync or HBS, choose WebDAV, and enter the whole address:', at.url],
        'Choose a folder as the target. On QNAP, give it a name in Latin letters.',
        'For large files, lower the number of concurrent transfers.',
      ],
    },
    {
      client: 'Duplicati',
      steps: [
        `Choose the storage type WebDAV: ${server}, path ${at.path}duplicati`,
        'If requests time out, raise the options read-write-timeout and short-timeout.',
      ],
    },
    {
      client: 'Kopia',
      run: 'Kopia',
      steps: [
        ['Make the folder kopia in Files, then create the repository:', at.kopia],
        ['Check it:', 'kopia repository validate-provider'],
      ],
    },
    {
      client: 'WinSCP',
      steps: [
        `Make a new site with the file protocol WebDAV: ${server}.`,
        `Under Advanced → Directories, set the remote directory to ${at.path}`,
      ],
    },
    {
      client: 'Cyberduck',
      steps: [`Choose Open Connection and WebDAV: ${server}.`, `Under More Options, set the path to ${at.path}`],
    },
    {
      client: 'KeePass',
      steps: [
        ['Upload the database, choose File → Open → Open URL, and enter:', `${at.url}passwords.kdbx`],
        'If a save finds the file changed, choose Synchronize.',
      ],
    },
    {
      client: 'Joplin',
      steps: [
        [
          'Make the folder Joplin in Files. Under Synchronisation, choose the target WebDAV, and enter:',
          `${at.url}Joplin`,
        ],
        'Choose “Check synchronisation configuration”.',
      ],
    },
    {
      client: 'Android',
      steps: [
        ['In DAVx⁵, open “WebDAV mounts”, add one, and enter:', at.url],
        'It then shows in the Files app, and wherever an app opens a file.',
      ],
    },
    {
      client: 'iPhone, iPad',
      steps: [
        ['The Files app has no WebDAV. In Documents by Readdle, add a connection of the type WebDAV Server:', at.url],
        'This page also works in Safari.',
      ],
    },
  ];
}
