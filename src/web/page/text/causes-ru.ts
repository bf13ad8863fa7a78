/** The gateway's refusals that the page can meet, by their English sentences. `{}` stands for a name or a number. */
export const causesRu: Readonly<Record<string, string>> = {
  'An account can have {} app passwords. Revoke one first.':
    'У учётной записи может быть не больше {} паролей приложений. Сначала отзовите один.',
  'An account can have {} links. Wait for some to expire.':
    'У учётной записи может быть не больше {} таких ссылок. Подождите, пока часть из них истечёт.',
  'This account may not use this gateway. Ask its operator.':
    'Этой учётной записи нельзя пользоваться шлюзом. Обратитесь к администратору.',
  'The source and the destination are the same.': 'Источник и место назначения совпадают.',
  'The Tucha account has no room for this, with its other unfinished uploads.':
    'С учётом незавершённых загрузок в учётной записи не хватает места.',
  'The gateway has no room on its disk for this upload.':
    'На диске шлюза нет места для этой загрузки. Сообщите администратору.',
  'At most {} uploads may be unfinished. Finish or cancel some.':
    'Незавершённых загрузок может быть не больше {}. Завершите или отмените часть из них.',
  'This upload is being made into a file just now.': 'Эта загрузка как раз собирается в файл.',
  'This content is blocked on this gateway: {}':
    'Это содержимое заблокировано на шлюзе. Причина, указанная администратором: {}',
  'A name may have at most {} characters.': 'В имени может быть не больше {} символов.',
  'This would make a path of over {} bytes. Nothing was changed.':
    'Получился бы путь длиннее {} байт. Ничего не изменено.',
  'This would make a path over {} levels deep. Nothing was changed.':
    'Получился бы путь глубже {} уровней. Ничего не изменено.',
  'A folder inside a read-only share cannot be chosen, as the gateway could not tell it from a later one of its name. Choose the whole share.':
    'Нельзя выбрать папку внутри общей папки, открытой только для чтения: шлюз не отличил бы её от другой с тем же именем. Выберите общую папку целиком.',
  "The gateway's own disk is full. Tell its operator.": 'Диск шлюза заполнен. Сообщите администратору.',
  'A name may not hold a NUL character.': 'В имени не может быть символа NUL.',
  'The name "{}" is reserved for the gateway\'s own use.': 'Имя «{}» шлюз использует для своих нужд. Выберите другое.',
  "This needs the account's own password, not an app password.":
    'Для этого нужен пароль учётной записи, а не пароль приложения.',
  'This sign-in may only read.': 'Вам разрешено только чтение.',
  'This app password may add files, but not change or remove them.':
    'С этим паролем приложения можно добавлять файлы, но нельзя изменять и удалять их.',
  'Nothing in {} can be changed.': 'В {} ничего нельзя изменить.',
  'This is a file, and a folder is needed.': 'Это файл, а нужна папка.',
  'Something with that name is already there.': 'Такое имя уже занято.',
  'Another Tucha client has made a folder {}. Rename it.': 'Другой клиент Tucha создал папку {}. Переименуйте её.',
  'Tucha opens no deleted file while the account is over its quota. Free some space.':
    'Пока квота превышена, Tucha не открывает удалённые файлы. Освободите место.',
  '"{}" was changed while it was being moved.': 'Объект «{}» изменили, пока он перемещался.',
  'Another client removed "{}" while it was being moved.': 'Другой клиент удалил «{}» во время перемещения.',
  'Another client has just taken the name "{}".': 'Другой клиент только что занял имя «{}».',
  'Another client has just taken the name. Try again.': 'Другой клиент только что занял это имя. Повторите.',
  'Tucha would take "{}" for a folder with a similar path, and stop sharing a folder in that. Stop that share first, or rename the similar folder.':
    'Tucha спутает «{}» с папкой с похожим путём и закроет общий доступ в ней. Сначала закройте этот доступ или переименуйте похожую папку.',
  'The folder "{}" is shared, and its guests would lose their files. Delete it first, or stop sharing it.':
    'Папка «{}» общая, и её участники потеряют свои файлы. Сначала удалите её или закройте к ней доступ.',
  'Some items in this shared folder are damaged in Tucha. Repair it first.':
    'Часть объектов в этой общей папке повреждена в Tucha. Сначала исправьте её: tucha-dav check --repair.',
  'The Tucha account does not have enough free space for this. Nothing was changed.':
    'В учётной записи не хватает места. Ничего не изменено.',
  'The Tucha account does not have enough free space for this.':
    'В учётной записи не хватает места. Удалите что-нибудь или попросите увеличить квоту.',
  'The Tucha account has {} bytes free, and this needs more.': 'Не хватает места: в учётной записи свободно байт — {}.',
  'Another client added something to the folder meanwhile, so that part of it stays.':
    'Другой клиент успел добавить что-то в папку, поэтому часть её осталась на месте.',
  'Choose what to restore inside this folder.': 'Выберите внутри этой папки, что восстановить.',
  'This shared folder is read-only.': 'Эта общая папка доступна только для чтения.',
  'This folder hides a shared folder of the same name. Unmount the share to change it.':
    'Эта папка заслоняет общую папку с тем же именем. Чтобы изменить её, отключите общую.',
  'The folder that this would go in does not exist.': 'Папки назначения больше нет.',
  'That name is a folder. A file cannot replace it.': 'Под этим именем уже есть папка. Файл не может её заменить.',
  'The top folder cannot be moved, replaced or removed.': 'Корневую папку нельзя переместить, заменить или удалить.',
  'That link is your own. Copy the file instead.': 'Это ваша собственная ссылка. Просто скопируйте файл.',
  "This is not another account's shared folder.": 'Это не общая папка другого пользователя.',
  'The top folder cannot be shared or published.': 'Корневую папку нельзя сделать общей или опубликовать.',
  'Only its owner can share or publish this.': 'Открыть доступ или сделать ссылку может только владелец.',
  'This file is kept by the gateway, and is not in Tucha.': 'Этот файл хранится в шлюзе, а не в Tucha.',
  'Only a folder can be shared.': 'Общей можно сделать только папку.',
  'A folder cannot be shared with its owner.': 'Нельзя пригласить в папку её владельца.',
  'The source and the target are the same, or one is inside the other.':
    'Источник и место назначения совпадают, или одно находится внутри другого.',
  'The chunks of "{}" are neither in the trash nor where it was.':
    'Частей файла «{}» нет ни в корзине, ни на прежнем месте.',
  'Tucha no longer has this content: its operator has reclaimed the space.':
    'Этого содержимого больше нет в Tucha: администратор освободил место.',
  'Another client removed a folder that this needs. Nothing was changed.':
    'Другой клиент удалил нужную папку. Ничего не изменено.',
  'This item is damaged in Tucha. Repair its folder first.':
    'Этот объект повреждён в Tucha. Сначала исправьте его папку: tucha-dav check --repair.',
  'The folder "{}" is shared, and Tucha would cut its guests off. Stop sharing it first.':
    'Папка «{}» общая, и Tucha отключит её участников. Сначала закройте к ней доступ.',
  'This would take over {} steps. Do it a subfolder at a time.':
    'Понадобилось бы больше {} шагов. Выполните это по одной вложенной папке.',
  '"{}" is another account\'s shared folder. Unmount it first.':
    '«{}» — общая папка другого пользователя. Сначала отключите её.',
  'Some chunks of this file are missing in Tucha. Check and repair its folder.':
    'В Tucha не хватает частей этого файла. Исправьте его папку: tucha-dav check --repair.',
  'The content of this file is missing or damaged in Tucha. Upload the file again.':
    'Содержимое этого файла в Tucha потеряно или повреждено. Загрузите файл заново.',
  'A file may have at most {} chunks.': 'Файл слишком велик: в нём может быть не больше {} частей.',
  'The body does not have the {} bytes that were announced. Nothing was saved.':
    'Получено не столько байт, сколько заявлено ({}). Ничего не сохранено.',
  "The gateway's disk for uploads in progress is full. Tell its operator.":
    'Диск шлюза для текущих загрузок заполнен. Сообщите администратору.',
  'The file is larger than this Tucha account allows, or than a proxy before Tucha lets through. `tucha-dav doctor` tells which.':
    'Файл больше, чем разрешено этой учётной записи или чем пропускает прокси перед Tucha. Сообщите администратору.',
  'Tucha blocks this content at the request of its rights holder.':
    'Tucha блокирует это содержимое по требованию правообладателя.',
  'Tucha no longer has something that this needs. Refresh and try again.':
    'В Tucha больше нет того, что для этого нужно. Обновите страницу и повторите.',
  'Tucha does not have the content of this file.': 'В Tucha нет содержимого этого файла.',
  'Tucha does not accept this name.': 'Tucha не принимает такое имя.',
  'Tucha does not accept an empty name.': 'Tucha не принимает пустое имя.',
  'The name is too long for Tucha.': 'Имя слишком длинное для Tucha.',
  'expires: that time has passed.': 'Этот срок уже прошёл.',
  'email: it must be an email address.': 'Введите адрес электронной почты.',
  'name: it may not hold control characters.': 'В названии не может быть управляющих символов.',
  'exempt: it may have {}':
    'Шаблоны заданы неверно: их может быть до 8, через запятую, и в каждом не больше двух «*» или «**».',
  'Only the owner can delete, move or rename in this shared folder. To let guests do so, the owner can make it a team folder, under Share in the gateway’s web page.':
    'Удалять, перемещать и переименовывать в этой общей папке может только владелец. Чтобы разрешить это гостям, он может сделать её командной в окне «Поделиться».',
  'Only a shared folder can be a team folder. Invite someone first.':
    'Командной может быть только общая папка. Сначала пригласите кого-нибудь.',
  'You may no longer write in this shared folder.': 'У вас больше нет права записи в эту общую папку.',
  'This link is read-only.': 'Эта ссылка только для чтения.',
  'The gateway can no longer act for the owner of this team folder. The owner must sign in to it once, with the account’s password.':
    'Шлюз больше не может действовать от имени владельца этой командной папки. Владельцу нужно один раз войти с паролем своей учётной записи.',
  'It was changed while it was being moved, so it is now in both places.':
    'Во время перемещения это изменили, поэтому теперь оно есть в обоих местах.',
  'Its owner shares a folder in this with others, so only the owner can delete it.':
    'Владелец открыл папку внутри этой другим людям, поэтому удалить её может только он.',
  'Only live files can be searched.': 'В корзине и старых версиях поиска нет.',
  'Only its owner can repair a shared folder.': 'Исправить общую папку может только её владелец.',
  'That is not a public link of this gateway or of its Tucha.': 'Это не публичная ссылка этого сервера.',
  'An account can have {} public links. Revoke one first.':
    'У учётной записи может быть не больше {} публичных ссылок. Сначала отзовите одну.',
  'A link that has a password, or takes files, cannot be saved. Open it in the browser.':
    'Ссылку с паролем или для приёма файлов сохранить нельзя. Откройте её в браузере.',
  'This link has taken its {} files.': 'По этой ссылке уже принято предельное число файлов: {}.',
  'This link takes only {} more bytes.': 'По этой ссылке не хватает места. Осталось байт: {}.',
  'The folder’s owner has no room for this file.': 'У владельца папки нет места для этого файла.',
  'Access to {} cannot be handed on.': 'Доступ к {} передать нельзя.',
  'A page of another site may not change anything here. DAV_CORS_ORIGINS lists the exceptions.':
    'Шлюз принял эту страницу за чужой сайт. Администратору стоит проверить настройки прокси.',
  'The request’s body was cut off.': 'Передача оборвалась. Повторите.',
};
