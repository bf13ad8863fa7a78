import { type Addresses, COMMANDS, type Guide } from './guide.ts';

export function guidesRu(at: Addresses): Guide[] {
  const server = `сервер ${at.host}, порт ${at.port}, ${at.secure ? 'с' : 'без'} SSL`;
  return [
    {
      client: 'Проводник Windows',
      steps: [
        !at.secure && ['Разрешите вход по HTTP. В командной строке от имени администратора:', COMMANDS.windowsHttp],
        ['Снимите ограничения в 50 МБ на файл и 1 МБ на список, от имени администратора:', COMMANDS.windowsLimits],
        ['Перезапустите службу «Веб-клиент»:', COMMANDS.windowsRestart],
        ['В меню значка «Этот компьютер» выберите «Подключить сетевой диск» и укажите папку:', at.url],
        'Отметьте «Использовать другие учётные данные» и войдите.',
      ],
    },
    {
      client: 'Finder в macOS',
      steps: [
        ['Выберите «Переход → Подключение к серверу» (⌘K) и введите:', at.url],
        'Войдите как зарегистрированный пользователь.',
        'В параметрах вида отключите миниатюры, иначе Finder скачает ради них каждый файл.',
        ['Чтобы на диске не появлялись файлы .DS_Store, выполните в Терминале:', COMMANDS.finder],
      ],
    },
    {
      client: 'Файлы GNOME, Dolphin',
      run: 'gio, kioclient5',
      steps: [
        ['В Файлах GNOME нажмите Ctrl+L и введите:', at.gnome],
        ['В Dolphin нажмите Ctrl+L и введите:', at.kde],
      ],
    },
    {
      client: 'Клиенты синхронизации Nextcloud',
      run: 'nextcloudcmd, Nextcloud для Linux',
      steps: [
        ['Чтобы папка синхронизировалась и была доступна без сети, выберите «Войти» и укажите адрес сервера:', at.sync],
        'В браузере откроется страница. Войдите и нажмите «Разрешить». Устройство появится в разделе «Пароли».',
        'Приложения для Android и iOS со шлюзом не проверялись.',
      ],
    },
    {
      client: 'davfs2',
      run: 'davfs2',
      steps: [
        ['Добавьте в /etc/davfs2/davfs2.conf, иначе возможны сбои списков и больших файлов:', COMMANDS.davfsSettings],
        ['Создайте папку /mnt/tucha и смонтируйте диск:', at.davfs],
        'davfs2 отправляет файл через несколько секунд после закрытия. При сбое файл попадает в lost+found.',
      ],
    },
    {
      client: 'Microsoft Office',
      steps: [
        'В разделе «Файлы» откройте меню документа и выберите «Открыть в редакторе».',
        'Office будет сохранять прямо в Tucha. Вход по паролю, который блокирует Microsoft 365, не понадобится.',
      ],
    },
    {
      client: 'LibreOffice',
      run: 'LibreOffice',
      steps: [
        'Выберите «Файл → Открыть на сервере», добавьте службу и укажите тип WebDAV.',
        `Введите: ${server}, корневой каталог ${at.path}`,
      ],
    },
    {
      client: 'rclone, restic',
      run: 'rclone, restic',
      steps: [
        ['Добавьте в файл, который покажет команда «rclone config file»:', at.rclone],
        ['Задайте пароль, подставив его вместо PASSWORD:', COMMANDS.rclonePassword],
        ['restic работает через это же подключение:', COMMANDS.restic],
      ],
    },
    {
      client: 'Synology, QNAP',
      steps: [
        ['В Hyper Backup, Cloud Sync или HBS выберите WebDAV и введите адрес целиком:', at.url],
        'Укажите папку назначения. Для QNAP назовите её латиницей.',
        'Для больших файлов уменьшите число одновременных передач.',
      ],
    },
    {
      client: 'Duplicati',
      steps: [
        `Выберите тип хранилища WebDAV: ${server}, путь ${at.path}duplicati`,
        'Если запросы не укладываются в отведённое время, увеличьте read-write-timeout и short-timeout.',
      ],
    },
    {
      client: 'Kopia',
      run: 'Kopia',
      steps: [
        ['Создайте папку kopia в разделе «Файлы», затем репозиторий:', at.kopia],
        ['Проверьте его:', 'kopia repository validate-provider'],
      ],
    },
    {
      client: 'WinSCP',
      steps: [
        `Создайте подключение с протоколом WebDAV: ${server}.`,
        `В разделе «Ещё → Каталоги» укажите каталог на сервере ${at.path}`,
      ],
    },
    {
      client: 'Cyberduck',
      steps: [
        `Выберите «Новое подключение» и WebDAV: ${server}.`,
        `В дополнительных параметрах укажите путь ${at.path}`,
      ],
    },
    {
      client: 'KeePass',
      steps: [
        ['Загрузите базу, выберите «Файл → Открыть → Открыть ссылку» и введите:', `${at.url}passwords.kdbx`],
        'Если при сохранении окажется, что файл изменён, выберите синхронизацию.',
      ],
    },
    {
      client: 'Joplin',
      steps: [
        [
          'Создайте папку Joplin в разделе «Файлы». В настройках синхронизации выберите WebDAV и введите:',
          `${at.url}Joplin`,
        ],
        'Нажмите «Проверить настройки синхронизации».',
      ],
    },
    {
      client: 'Android',
      steps: [
        ['В DAVx⁵ откройте раздел подключений WebDAV, добавьте новое и введите:', at.url],
        'Оно появится в приложении «Файлы» и в окнах выбора файла.',
      ],
    },
    {
      client: 'iPhone, iPad',
      steps: [
        ['В приложении «Файлы» нет WebDAV. В Documents от Readdle добавьте подключение «Сервер WebDAV»:', at.url],
        'Эта страница работает и в Safari.',
      ],
    },
  ];
}
